/** A WhatsApp address: `user@server`. */
export type Jid = string;

/** `export` is wakit's own server name, for a chat known only from an "Export chat" file. */
export type JidKind =
  'person' | 'lid' | 'group' | 'status' | 'broadcast' | 'channel' | 'bot' | 'export' | 'unknown';

const KIND_BY_SERVER = new Map<string, JidKind>([
  ['s.whatsapp.net', 'person'],
  ['lid', 'lid'],
  ['g.us', 'group'],
  ['broadcast', 'broadcast'],
  ['newsletter', 'channel'],
  ['bot', 'bot'],
  ['export', 'export'],
]);

export function jidKind(jid: Jid): JidKind {
  if (jid === 'status@broadcast') return 'status';
  return KIND_BY_SERVER.get(jid.slice(jid.lastIndexOf('@') + 1)) ?? 'unknown';
}

/** The part before the `@`. */
export function jidUser(jid: Jid): string {
  const at = jid.lastIndexOf('@');
  return at < 0 ? jid : jid.slice(0, at);
}

const DEVICE_ADDRESS = /^(\d+)(?:[._]\d+)?(?::\d+)?@(s\.whatsapp\.net|c\.us|lid)$/;

/** Drops the agent and device from a person's address: `1555.0:3@s.whatsapp.net`. */
export function normalizeJid(jid: Jid): Jid {
  const match = DEVICE_ADDRESS.exec(jid);
  return match ? `${match[1]}@${match[2] === 'lid' ? 'lid' : 's.whatsapp.net'}` : jid;
}

/** The digits of a person's phone number; null for anything else, a LID included. */
export function phoneNumberOf(jid: Jid): string | null {
  return jidKind(jid) === 'person' ? jidUser(normalizeJid(jid)) : null;
}

/** What to show for an address that has no name. A LID never looks like a number. */
export function jidLabel(jid: Jid): string {
  const phone = phoneNumberOf(jid);
  if (phone === '0') return 'WhatsApp';
  if (phone !== null) return `+${phone}`;
  return jidKind(jid) === 'status' ? 'Status updates' : jid;
}
