import { rmSync } from 'node:fs';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { openArchive } from '../index.js';
import {
  ANN,
  ANN_LID,
  backup,
  BOB,
  contentOf,
  exported,
  GROUP,
  LIVE,
  message,
  newPath,
  source,
  T0,
} from '../testing/sources.js';

const DAYS = 4;
const WORDS = ['ok', 'yes', 'dinner', 'tomorrow', 'changed'];
const day = fc.integer({ min: 1, max: DAYS });
const perhaps = (arbitrary) => fc.option(arbitrary, { freq: 2 });

/** One message's life: when it was sent, and what befell it on which day. */
const lives = fc.array(
  fc.record({
    chat: fc.constantFrom(ANN, ANN, BOB, GROUP),
    mine: fc.boolean(),
    text: fc.constantFrom(...WORDS),
    gap: fc.constantFrom(1, 7, 90),
    editedOn: perhaps(day),
    goneOn: perhaps(day),
    revoked: fc.boolean(),
    rekeyed: fc.boolean(),
    reactedOn: perhaps(day),
    quotes: perhaps(fc.nat(11)),
  }),
  { minLength: 2, maxLength: 12 },
);

const views = fc.uniqueArray(
  fc.record({
    day,
    kind: fc.constantFrom('backup', 'backup', 'backup', 'live', 'export'),
    from: fc.nat(3),
    usesLid: fc.boolean(),
    mapsLid: fc.boolean(),
  }),
  { minLength: 2, maxLength: 4, selector: (view) => (view.kind === 'live' ? 0 : view.day) },
);

function messagesOn(history, view) {
  const ann = view.usesLid ? ANN_LID : ANN;
  let timestamp = T0;
  return history.flatMap((life, index) => {
    timestamp += life.gap * 1000;
    const since = (event) => view.kind !== 'live' && event !== null && event <= view.day;
    if (index < view.from || (since(life.goneOn) && !life.revoked)) return [];
    const chat = life.chat === ANN ? ann : life.chat;
    const sender = life.mine ? null : chat === GROUP ? ann : chat;
    const record = message(`K${index}`, life.text, 0, {
      chat,
      sender,
      timestamp,
      from_me: life.mine,
      details: {},
    });
    const original_key_id = life.rekeyed ? record.key_id : undefined;
    if (since(life.goneOn)) {
      const deleted = { scope: 'everyone', original_key_id };
      return {
        ...record,
        key_id: `K${index}${life.rekeyed ? 'd' : ''}`,
        type: 'deleted',
        text: null,
        details: { deleted },
      };
    }
    if (since(life.editedOn)) {
      Object.assign(record, {
        key_id: `K${index}${life.rekeyed ? 'e' : ''}`,
        text: `${life.text} changed`,
      });
      record.details.edited = { timestamp: T0 + life.editedOn, original_key_id };
    }
    if (since(life.reactedOn)) record.details.reactions = [{ by: { jid: ann }, emoji: '👍' }];
    if (life.quotes !== null && life.quotes < index && history[life.quotes].chat === life.chat) {
      record.details.quote = {
        key_id: `K${life.quotes}`,
        author: { jid: ann },
        text: history[life.quotes].text,
      };
    }
    return record;
  });
}

function sourceOf(history, view) {
  const name = `${view.kind} ${view.day}`;
  const messages = messagesOn(history, view);
  if (view.kind === 'export') {
    const lines = messages
      .filter(({ chat, text }) => [ANN, ANN_LID].includes(chat) && text)
      .map(({ timestamp, from_me, text }) => [
        Math.floor((timestamp - T0) / 60_000),
        from_me ? 'Me' : 'Ann',
        text,
      ]);
    return exported(name, lines);
  }
  const records = [
    ...(view.mapsLid ? [{ kind: 'alias', lid: ANN_LID, jid: ANN }] : []),
    { kind: 'contact', jid: BOB, name: `Bob ${view.day}` },
    { kind: 'member', chat: GROUP, jid: view.usesLid ? ANN_LID : ANN, role: 'member' },
    {
      kind: 'call',
      call_id: 'C',
      peer: view.usesLid ? ANN_LID : ANN,
      from_me: true,
      timestamp: T0,
      video: false,
      duration: view.day,
      outcome: 'answered',
    },
    ...messages,
  ];
  return view.kind === 'live' ? source(name, records, LIVE) : backup(name, view.day, records);
}

async function contentAfter(sources) {
  const archive = openArchive(newPath(), { mode: 'write' });
  try {
    for (const each of sources) {
      if (each.info.format === 'live') archive.append(each.info, each.records());
      else await archive.importSource(each);
    }
    const hits = WORDS.map((word) =>
      archive
        .search(word)
        .map(({ id }) => id)
        .sort(),
    );
    return { ...contentOf(archive), hits };
  } finally {
    archive.close();
    rmSync(archive.path);
  }
}

it('gives the same archive for any order of overlapping sources', async () => {
  const orders = views.chain((all) =>
    fc.tuple(fc.constant(all), fc.shuffledSubarray(all, { minLength: all.length })),
  );
  await fc.assert(
    fc.asyncProperty(lives, orders, async (history, [one, other]) => {
      const sources = (order) => order.map((view) => sourceOf(history, view));
      expect(await contentAfter(sources(other.toReversed()))).toEqual(
        await contentAfter(sources(one)),
      );
    }),
    { seed: 8, numRuns: 120 },
  );
});
