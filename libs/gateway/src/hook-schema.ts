import { hookSchema } from '@wakit/webhook-hooks';

/** Every event that the server can record. */
const EVENT_TYPES = [
  ...['received', 'sent', 'edited', 'deleted', 'reaction'].map((end) => `message.${end}`),
  ...['status', 'failed', 'notice', 'undecryptable'].map((end) => `message.${end}`),
  ...['status.received', 'channel.received', 'history.received', 'media.downloaded'],
  ...['connected', 'disconnected'].map((end) => `whatsapp.${end}`),
  ...['code', 'timeout', 'error'].map((end) => `whatsapp.qr.${end}`),
  ...['event', 'success', 'failed'].map((end) => `whatsapp.pair.${end}`),
  ...['triggered', 'success', 'failed'].map((end) => `hook.${end}`),
].map((type) => type.split('.'));

function fitsAnEvent(pattern: string): boolean {
  const parts = pattern.split('.');
  return EVENT_TYPES.some(
    (type) =>
      (parts.at(-1) === '*' ? parts.length <= type.length : parts.length === type.length) &&
      parts.every((part, index) => part === '*' || part === type[index]),
  );
}

/** A hook whose events all exist. With a misspelt one it would get nothing, and nobody be told. */
export const checkedHookSchema = hookSchema.superRefine(({ events = [] }, context) => {
  for (const [index, pattern] of events.entries()) {
    const message = `there is no event "${pattern}"`;
    if (!fitsAnEvent(pattern))
      context.addIssue({ code: 'custom', path: ['events', index], message });
  }
});
