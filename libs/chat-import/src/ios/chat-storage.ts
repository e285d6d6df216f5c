import type { SourceMessage, SourceRecord, SystemEvent } from '@wakit/contracts';
import { isDirect } from '../android/addresses.js';
import { detailsOf } from '../android/codes.js';
import { keepInvalidText, mayBeInvalidText } from '../android/finish.js';
import type { Reading } from '../reader.js';
import type { Row, Store } from '../sqlite/store.js';
import { withoutEmpty } from '../values.js';
import * as codes from './codes.js';
import type { Container } from './container.js';
import { addLink, addMediaItem, addMessageInfo, LINK_COLUMNS, MEDIA_COLUMNS } from './details.js';
import { Sessions } from './sessions.js';
import { appleInstant, jidOf } from './values.js';

const COLUMNS = {
  Z_PK: 'int',
  ZCHATSESSION: 'int',
  ZISFROMME: 'int',
  ZMESSAGEDATE: 'real',
  ZTEXT: 'text',
  ZMESSAGETYPE: 'int',
  ZMESSAGESTATUS: 'int',
  ZGROUPEVENTTYPE: 'int',
  ZSTANZAID: 'text',
  ZFROMJID: 'text',
  ZTOJID: 'text',
  ZGROUPMEMBER: 'int',
  ZSTARRED: 'int',
} as const;

type MessageRow = Row<typeof COLUMNS>;

const ADDRESS_LIST = /^\d+@[a-z.]+([;,]\d+@[a-z.]+)*$/;
/** Events whose member is the one affected. In the others it is the one who acted. */
const DONE_TO_MEMBER = new Set([2, 7]);

/** Newer versions write a renaming as JSON. */
function subjectIn(text: string | null): string | undefined {
  try {
    const { subject } = JSON.parse(text ?? '') as { subject?: unknown };
    return typeof subject === 'string' ? subject : undefined;
  } catch {
    return undefined;
  }
}

function eventOf(row: MessageRow, chat: string, sessions: Sessions): SystemEvent {
  const { ZGROUPEVENTTYPE: code, ZTEXT: text } = row;
  const actions =
    row.ZMESSAGETYPE === codes.GROUP_EVENT ? codes.GROUP_ACTIONS : codes.SYSTEM_ACTIONS;
  const action = actions.get(code) ?? 'unknown';
  const isPeers = action === 'security_code_changed' && isDirect(chat);
  const jid = sessions.member(row.ZGROUPMEMBER) ?? (isPeers ? chat : null);
  const member = jid === null ? undefined : sessions.party(jid);
  const event = { action, code, value: subjectIn(text) ?? text };
  if (actions === codes.GROUP_ACTIONS && DONE_TO_MEMBER.has(code ?? 0)) {
    return withoutEmpty({ ...event, targets: member && [member] });
  }
  const listed = action === 'members_added' && ADDRESS_LIST.test(text ?? '') ? text : null;
  const targets = listed?.split(/[;,]/).map((each) => sessions.party(each));
  return withoutEmpty({ ...event, actor: member, targets });
}

function toMessage(row: MessageRow, sessions: Sessions): SourceMessage {
  const from_me = Boolean(row.ZISFROMME);
  const code = row.ZMESSAGETYPE;
  const { jid: chat, poster } = sessions.chat(
    row.ZCHATSESSION,
    from_me ? row.ZTOJID : row.ZFROMJID,
  );
  const named = jidOf(row.ZFROMJID);
  const inGroup =
    sessions.member(row.ZGROUPMEMBER) ?? poster ?? (named && isDirect(named) ? named : null);
  const message: SourceMessage = {
    kind: 'message',
    chat,
    key_id: row.ZSTANZAID || null,
    from_me,
    sender: from_me ? null : isDirect(chat) ? chat : inGroup,
    timestamp: appleInstant(row.ZMESSAGEDATE) ?? null,
    type: codes.TYPES.get(code) ?? 'unknown',
    text: row.ZTEXT || null,
    row: row.Z_PK ?? undefined,
  };
  const video =
    code === codes.SYSTEM_EVENT ? codes.MISSED_CALLS.get(row.ZGROUPEVENTTYPE) : undefined;
  if (video !== undefined) {
    return { ...message, type: 'call', details: { call: { video, outcome: 'missed' } } };
  }
  if (message.type === 'system') {
    return { ...message, text: null, details: { system: eventOf(row, chat, sessions) } };
  }
  if (from_me) message.status = codes.OUTGOING_STATUSES.get(row.ZMESSAGESTATUS);
  if (row.ZSTARRED) detailsOf(message).starred = true;
  if (message.type === 'deleted') detailsOf(message).deleted = { scope: 'everyone' };
  if (code !== null && (message.type === 'unknown' || codes.VARIANT_TYPES.has(code))) {
    detailsOf(message).type_code = code;
  }
  return message;
}

function* readMessages(
  store: Store,
  sessions: Sessions,
  container: Container,
): Generator<SourceRecord> {
  const mediaItems = store.finder('ZWAMEDIAITEM', MEDIA_COLUMNS, 'ZMESSAGE');
  const links = store.finder('ZWAMESSAGEDATAITEM', LINK_COLUMNS, 'ZMESSAGE');
  const infos = store.finder('ZWAMESSAGEINFO', { ZRECEIPTINFO: 'blob' }, 'ZMESSAGE');
  const textBytes = store.finder('ZWAMESSAGE', { ZTEXT: 'blob' }, 'Z_PK');
  const order = store.has('ZWAMESSAGE', 'ZSORT') ? 't.ZCHATSESSION, t.ZSORT, t.Z_PK' : 't.Z_PK';
  for (const row of store.rows('ZWAMESSAGE', COLUMNS, `ORDER BY ${order}`)) {
    const message = toMessage(row, sessions);
    if (mayBeInvalidText(message.text)) keepInvalidText(message, textBytes(row.Z_PK)[0]?.ZTEXT);
    for (const item of mediaItems(row.Z_PK)) {
      addMediaItem(message, item, sessions);
      message.thumbnail ??= container.thumbnail(item.ZXMPPTHUMBPATH);
    }
    for (const link of links(row.Z_PK)) addLink(message, link);
    for (const info of infos(row.Z_PK)) addMessageInfo(message, info.ZRECEIPTINFO, sessions);
    if (codes.VIEW_ONCE_TYPES.has(row.ZMESSAGETYPE))
      (detailsOf(message).media ??= {}).view_once = true;
    yield message;
  }
}

/** An iPhone's `ChatStorage.sqlite`. */
export function readChatStorage(store: Store, container: Container): Reading | null {
  if (!store.has('ZWAMESSAGE', 'Z_PK', 'ZCHATSESSION')) return null;
  const sessions = new Sessions(store);
  return {
    format: 'ios',
    complete: true,
    expected: store.count('ZWAMESSAGE'),
    owner: sessions.owner ? { jid: sessions.owner } : undefined,
    attachments: container.attachments(function* () {
      for (const row of store.rows('ZWAMEDIAITEM', { ZMEDIALOCALPATH: 'text' })) {
        if (row.ZMEDIALOCALPATH) yield row.ZMEDIALOCALPATH;
      }
    }),
    *records() {
      yield* sessions.records();
      yield* readMessages(store, sessions, container);
    },
  };
}
