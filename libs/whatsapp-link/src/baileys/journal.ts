import { proto, type WAMessage } from '@whiskeysockets/baileys';
import { deserialize, serialize } from './auth-state.js';
import type { KeyStore } from './key-store.js';

type Line = Pick<WAMessage, 'key' | 'messageTimestamp' | 'pushName'> & { content: Uint8Array };

const ENTRY = { type: 'journal', id: 'inbound' };

/** Keeps messages that are decrypted but not yet stored by the caller. Replaces the last batch. */
export function stageJournal(keys: KeyStore, messages: WAMessage[]): void {
  const lines = messages.map(({ key, messageTimestamp, pushName, message }): Line => {
    return {
      key,
      messageTimestamp,
      pushName,
      content: proto.Message.encode(message ?? {}).finish(),
    };
  });
  keys.stage({ ...ENTRY, value: lines.length > 0 ? serialize(lines) : null });
}

export async function readJournal(keys: KeyStore): Promise<WAMessage[]> {
  const lines = deserialize<Line[]>((await keys.readOne(ENTRY.type, ENTRY.id)) ?? '[]', 'journal');
  return lines.map(({ content, ...rest }) => ({ ...rest, message: proto.Message.decode(content) }));
}
