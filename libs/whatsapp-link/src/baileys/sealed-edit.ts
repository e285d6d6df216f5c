import { hkdfSync } from 'node:crypto';
import { aesDecryptGCM, proto } from '@whiskeysockets/baileys';

/**
 * Opens an edit that is sealed with the secret of the original message. The key names the author
 * and the editor, who are one person but may appear by LID or by number.
 */
export function openSealedEdit(
  { targetMessageKey, encPayload, encIv }: proto.Message.ISecretEncryptedMessage,
  secret: Uint8Array,
  addresses: string[],
): proto.IMessage | undefined {
  if (!encPayload || !encIv) return undefined;
  for (const names of addresses.flatMap((author) => addresses.map((editor) => author + editor))) {
    try {
      const key = hkdfSync('sha256', secret, '', `${targetMessageKey?.id}${names}Message Edit`, 32);
      const opened = proto.Message.decode(
        aesDecryptGCM(encPayload, Buffer.from(key), encIv, Buffer.alloc(0)),
      );
      const { editedMessage = opened, timestampMs } = opened.protocolMessage ?? {};
      const type = proto.Message.ProtocolMessage.Type.MESSAGE_EDIT;
      return { protocolMessage: { type, key: targetMessageKey, editedMessage, timestampMs } };
    } catch {
      // Not this pair of addresses.
    }
  }
  return undefined;
}
