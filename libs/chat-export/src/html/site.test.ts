import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { tempFolder } from '@wakit/test-support';
import { describe, expect, it } from 'vitest';
import { ABSENT, CALL, HASHES, place, readerOf, REVOKED, siteOf } from '../testing/reader.js';

const read = (folder, name = 'chats/1/1.html') => readFileSync(join(folder, name), 'utf8');
const pagesOf = (folder) =>
  readdirSync(folder, { recursive: true }).filter((name) => name.endsWith('.html'));
const largestPage = (folder) =>
  Math.max(...pagesOf(folder).map((name) => statSync(join(folder, name)).size));
const replyTo = (target) => ({
  text: 'reply',
  quote: { author: { jid: null }, text: 'q', target },
});

/** Where each quote of the export leads: the id of an element that is really on that page. */
function quoteDestinations(folder) {
  return pagesOf(folder)
    .sort()
    .flatMap((name) =>
      [...read(folder, name).matchAll(/<a class="q[^"]*"(?: href="(.*?)#(m\d+)")?>/g)].map(
        ([, page, id]) =>
          page && read(folder, join(dirname(name), page)).includes(`id="${id}"`) ? id : page,
      ),
    );
}

describe('quotes', () => {
  it('lead to earlier and later pages, and to other chats', async () => {
    const drafts = [...Array(4500).fill({ text: 'filler' }), { in: 2, text: 'elsewhere' }];
    drafts[0] = replyTo(place(4400));
    drafts[1] = replyTo(place(4501, 2));
    drafts[4499] = replyTo(place(2001));
    drafts.push({ in: 2, ...replyTo(place(2000)) });
    const { folder } = await siteOf(readerOf(drafts));
    expect(quoteDestinations(folder)).toEqual(['m4400', 'm4501', 'm2001', 'm2000']);
  });

  it('have no link where the filter left the original out', async () => {
    const drafts = [{ text: 'a' }, { type: 'image' }, replyTo(place(2))];
    const { folder } = await siteOf(readerOf(drafts), { filter: { type: 'text' } });
    expect(quoteDestinations(folder)).toEqual([undefined]);
  });
});

describe('pages stay under 2 MB', () => {
  it('with long messages, whose text grows when escaped', async () => {
    const texts = ['"'.repeat(50_000), '語'.repeat(65_536), '語'.repeat(340_000)];
    const { folder } = await siteOf(
      readerOf(Array.from({ length: 24 }, (_, n) => ({ text: texts[n % 3] }))),
    );
    expect(largestPage(folder)).toBeLessThan(2_000_000);
    const all = pagesOf(folder)
      .map((name) => read(folder, name))
      .join('');
    expect(all.match(/語/g)).toHaveLength(8 * (65_536 + 340_000));
  });

  it('with a message, a name and a remnant larger than a page, losing no text', async () => {
    const text = '語<'.repeat(1_000_000);
    const remnants = [{ origin: 'quote', text, chat: null, sources: [1] }];
    const { folder } = await siteOf(readerOf([{ text, chat_name: text }], { remnants }));
    expect(largestPage(folder)).toBeLessThan(2_000_000);
    expect(read(folder, 'chats/1/message-1.txt').includes(text)).toBe(true);
    expect(read(folder, 'chats/remnant-1.txt').includes(text)).toBe(true);
  });

  it('with thumbnails, and with a long call log', async () => {
    const drafts = Array(60).fill({ type: 'image', media: { has_thumbnail: true } });
    const extras = { thumbnail: new Uint8Array(90_000), calls: Array(15_000).fill(CALL) };
    const { folder } = await siteOf(readerOf(drafts, extras));
    expect(largestPage(folder)).toBeLessThan(2_000_000);
    expect(read(folder, 'calls.html')).toContain('href="calls-2.html"');
  });
});

describe('media', () => {
  function attachment(name, type = 'document') {
    const file = join(tempFolder(), 'stored');
    writeFileSync(file, name);
    return { type, media: { name, file } };
  }
  const copies = (folder) =>
    [...read(folder).matchAll(/href="(\.\.\/\.\.\/media\/.*?)"/g)].map(([, href]) =>
      decodeURI(href),
    );

  it('is copied once, under a name that cannot leave the folder or run script', async () => {
    const photo = attachment('été #1.jpg', 'image');
    const drafts = [
      photo,
      photo,
      attachment('../../evil.html'),
      attachment('drawing.SVG', 'image'),
    ];
    const { folder, mediaCopied } = await siteOf(readerOf(drafts));
    expect(mediaCopied).toBe(4);
    expect([...new Set(copies(folder))].map((href) => href.replace(/^.*\/\w+-/, ''))).toEqual([
      'été_1.jpg',
      '_evil.html.txt',
      'drawing.SVG.txt',
    ]);
    expect(read(folder, join('chats/1', copies(folder)[0]))).toBe('été #1.jpg');
  });

  it('gives way to its thumbnail and a placeholder when the file is gone', async () => {
    const media = { path: 'Media/x.jpg', file: join(tempFolder(), 'gone'), has_thumbnail: true };
    const reader = readerOf([{ type: 'image', media }], { thumbnail: Buffer.from('jpeg') });
    const { folder, mediaMissing } = await siteOf(reader);
    expect(mediaMissing).toBe(1);
    expect(read(folder)).toMatch(/base64,anBlZw==.*x\.jpg.*File not found/);
  });
});

it('shows earlier texts, absences and remnants apart from the message, and sources with hashes', async () => {
  const { folder } = await siteOf(readerOf([REVOKED, ABSENT]));
  const html = read(folder);
  expect(html).toMatch(
    /Deleted between old\.db and new\.db<\/b><small>Earlier text.*the first words/,
  );
  expect(html).toMatch(
    /class="note remnant"><b>Remnant[^<]*not verbatim<\/b><p[^>]*>leftover words/,
  );
  expect(html).toContain('Absent from new.db; last seen in old.db');
  expect(read(folder, 'sources.html')).toContain(HASHES[0]);
});

it('escapes every text that a record can hold', async () => {
  const bad = '"><x-bad>';
  const by = { jid: bad, name: bad };
  const message = {
    text: `*${bad}* \`${bad}\` https://a.example/${bad} @15550100`,
    sender: bad,
    sender_name: bad,
    chat: bad + bad,
    chat_name: bad,
    mentions: [by],
    quote: { author: by, text: bad },
    media: { name: bad, transcript: bad },
    location: { latitude: bad, longitude: 1, name: bad, address: bad, url: bad },
    link: { url: 'javascript:alert(1)', title: bad, description: bad },
    poll: { options: [{ name: bad, votes: 1, voters: [by] }] },
    cards: [{ name: bad, vcard: `TEL:${bad}` }],
    reactions: [{ by, emoji: bad }],
    receipts: [{ by }],
    deleted: { scope: 'everyone', by },
    changes: [{ kind: 'edited', from_source: 1, to_source: 2, earlier_text: bad }],
    remnants: [{ origin: 'quote', text: bad }],
  };
  const remnants = [{ origin: 'quote', text: bad, chat: bad, sources: [1] }];
  const reader = readerOf([message], { calls: [{ ...CALL, peer: by }], remnants });
  const { folder } = await siteOf({ ...reader, members: () => [{ ...by, role: bad }] });
  for (const name of pagesOf(folder))
    expect(read(folder, name)).not.toMatch(/<x-bad|href="javascript/);
});
