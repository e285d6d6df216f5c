import { hkdfSync, randomBytes } from 'node:crypto';
import { aesEncryptGCM, proto } from '@whiskeysockets/baileys';

const { Type } = proto.Message.ProtocolMessage;

/** The sender edits a message of their own. */
export function edit(id: string, text: string): proto.IMessage {
  const editedMessage = { conversation: text };
  return { protocolMessage: { type: Type.MESSAGE_EDIT, key: { id, fromMe: true }, editedMessage } };
}

/** The sender deletes a message: their own, unless its `author` is given. */
export function revoke(id: string, author?: string): proto.IMessage {
  const key = { id, fromMe: !author, participant: author };
  return { protocolMessage: { type: Type.REVOKE, key } };
}

export function reaction(id: string, emoji: string): proto.IMessage {
  return { reactionMessage: { key: { id, fromMe: false }, text: emoji } };
}

/** An edit as newer phones send it, sealed with the original's secret and its author's address. */
export function sealedEdit(
  id: string,
  text: string,
  secret: Uint8Array,
  author: string,
): proto.IMessage {
  const key = Buffer.from(
    hkdfSync('sha256', secret, '', `${id}${author}${author}Message Edit`, 32),
  );
  const encIv = randomBytes(12);
  const plaintext = proto.Message.encode(edit(id, text)).finish();
  return {
    secretEncryptedMessage: {
      targetMessageKey: { id, fromMe: true },
      secretEncType: proto.Message.SecretEncryptedMessage.SecretEncType.MESSAGE_EDIT,
      encIv,
      encPayload: aesEncryptGCM(plaintext, key, encIv, Buffer.alloc(0)),
    },
  };
}
