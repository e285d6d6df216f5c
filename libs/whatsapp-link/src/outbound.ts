import { normalizeJid, type OutboundMedia, type OutboundMessage } from '@wakit/contracts';
import { z } from 'zod';
import { LinkError } from './errors.js';

/** A number, a LID, a group, or a Cloud API user who is known only by a business-scoped id. */
const RECIPIENT = /^(\d{5,20}@(s\.whatsapp\.net|lid)|\d[\d-]{4,40}@g\.us|[\w.]{3,200}@bsuid)$/;
const MEDIA_TYPES = ['image', 'video', 'audio', 'document', 'sticker'] as const;

const text = z.string().min(1).max(65_536);
const label = z.string().max(1024);
const target = z.object({
  key_id: z.string().min(1).max(256),
  from_me: z.boolean().optional(),
  sender: z.string().regex(RECIPIENT).optional(),
  text: z.string().max(65_536).optional(),
});
const envelope = z.object({
  id: z.string().regex(/^[\w-]{1,64}$/, 'Expected up to 64 letters, digits, _ or -'),
  to: z.string(),
  quote: target.optional(),
});

const schema = z.discriminatedUnion('type', [
  envelope.extend({ type: z.literal('text'), text }),
  envelope.extend({
    type: z.enum(MEDIA_TYPES),
    mime_type: label.regex(/^[\w.+-]+\/[\w.+-]+(;[ -~]*)?$/, 'Expected a type such as image/png'),
    caption: z.string().max(65_536).optional(),
    file_name: label.optional(),
    voice: z.boolean().optional(),
  }),
  envelope.extend({
    type: z.literal('location'),
    latitude: z.number().min(-90).max(90),
    longitude: z.number().min(-180).max(180),
    name: label.optional(),
    address: label.optional(),
  }),
  envelope.extend({
    type: z.literal('contact'),
    cards: z
      .array(z.object({ name: label.optional(), vcard: text }))
      .min(1)
      .max(256),
  }),
  envelope.extend({ type: z.literal('reaction'), target, emoji: z.string().max(32) }),
  envelope.extend({ type: z.literal('edit'), target, text }),
  envelope.extend({ type: z.literal('delete'), target }),
  envelope.extend({
    type: z.literal('template'),
    name: label.min(1),
    language: label.min(1),
    components: z.array(z.unknown()).optional(),
  }),
]);

export function isMedia(message: { type: string }): message is OutboundMedia {
  return (MEDIA_TYPES as readonly string[]).includes(message.type);
}

/** Checks a message without sending it. Throws `INVALID_MESSAGE` or `INVALID_RECIPIENT`. */
export function checkOutbound(value: unknown): OutboundMessage {
  const { data: message, error } = schema.safeParse(value);
  if (!message) {
    const problems = error.issues.map(
      ({ path, message }) => `${path.join('.') || 'message'}: ${message}`,
    );
    throw new LinkError('INVALID_MESSAGE', `The message cannot be sent. ${problems.join('; ')}.`);
  }
  if ((message.type === 'audio' || message.type === 'sticker') && message.caption) {
    throw new LinkError(
      'INVALID_MESSAGE',
      `WhatsApp shows no caption on ${message.type} messages.`,
    );
  }
  const to = normalizeJid(message.to);
  if (!RECIPIENT.test(to)) {
    const shown = JSON.stringify(to.slice(0, 80));
    throw new LinkError('INVALID_RECIPIENT', `${shown} is not the address of a person or a group.`);
  }
  return { ...message, to };
}
