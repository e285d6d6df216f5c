import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { checkOutbound, LinkError, newMessageId, toRecipientJid } from './index.js';
import { RateLimit, SendQueue } from './send-queue.js';

describe('phone numbers', () => {
  it.each([
    '0834606792',
    '083-460-6792',
    '27834606792',
    '+27834606792',
    '27834606792@s.whatsapp.net',
    '834606792',
    ' (083) 460 6792\r\n',
    '\u202a+27 83 460 6792\u202c',
    '0027834606792',
    '０８３４６０６７９２',
  ])('reads %j', (number) => {
    expect(toRecipientJid(number, '27')).toBe('27834606792@s.whatsapp.net');
    expect(toRecipientJid(number, '+27')).toBe('27834606792@s.whatsapp.net');
  });

  it('adds no country code after a plus, to a JID, or when there is none', () => {
    expect(toRecipientJid('+1 (555) 010-9999', '27')).toBe('15550109999@s.whatsapp.net');
    expect(toRecipientJid('123456789-1234567890@g.us', '27')).toBe('123456789-1234567890@g.us');
    expect(toRecipientJid('15550109999')).toBe('15550109999@s.whatsapp.net');
  });

  it('says what is wrong', () => {
    expect(() => toRecipientJid('0834606792')).toThrow('has no country code');
    for (const text of ['', 'Alice', '+12', '1'.repeat(16)]) {
      expect(() => toRecipientJid(text, '27')).toThrow('is not a phone number');
    }
  });

  it('gives a number that it reads the same again, or a typed error', () => {
    const typed = fc.string({ unit: fc.constantFrom(...'0123456789+-() a'), maxLength: 20 });
    const property = fc.property(typed, (text) => {
      let jid: string;
      try {
        jid = toRecipientJid(text, '27');
      } catch (error) {
        return void expect(error).toBeInstanceOf(LinkError);
      }
      expect(toRecipientJid(`+${jid.split('@')[0]}`, '44')).toBe(jid);
    });
    fc.assert(property, { seed: 1 });
  });
});

describe('outbound messages', () => {
  const valid = { id: 'A1', to: '27834606792@s.whatsapp.net', type: 'text', text: 'Hi' };

  it('drops the device and unknown fields', () => {
    expect(checkOutbound({ ...valid, to: '27834606792:3@c.us', url: '/tmp/x' })).toEqual(valid);
  });

  it.each([
    [{ text: '' }, 'text'],
    [{ text: 'x'.repeat(65_537) }, 'text'],
    [{ id: 'a b' }, 'id'],
    [{ type: 'poll' }, 'type'],
    [{ type: 'location', latitude: 91, longitude: 0 }, 'latitude'],
    [{ type: 'image', mime_type: 'image/png\r\nX: y' }, 'mime_type'],
    [{ type: 'audio', mime_type: 'audio/ogg', caption: 'Hear' }, 'no caption'],
    [{ to: 'status@broadcast' }, 'not the address'],
    [{ to: '27834606792' }, 'not the address'],
  ])('names the fault (%#)', (change, words) => {
    expect(() => checkOutbound({ ...valid, ...change })).toThrow(words);
  });

  it("makes ids in WhatsApp's shape", () => {
    expect(newMessageId()).toMatch(/^3EB0[0-9A-F]{18}$/);
    expect(newMessageId()).not.toBe(newMessageId());
    expect(newMessageId('abc')).toBe('3EB0BA7816BF8F01CFEA41');
  });
});

describe('the rate of sends', () => {
  it('allows a burst, then spaces the rest, and saves up no more than a burst', () => {
    const limit = new RateLimit({ perSecond: 2, burst: 2 });
    expect([0, 0, 0, 0].map((now) => limit.reserve(now))).toEqual([0, 0, 500, 1000]);
    expect([60_000, 60_000, 60_000].map((now) => limit.reserve(now))).toEqual([0, 0, 500]);
    expect(() => new RateLimit({ perSecond: 0, burst: 1 })).toThrow('sendRate');
  });

  it('is shared by all chats, and a stop releases those who wait', async () => {
    const queue = new SendQueue({ perSecond: 0.0001, burst: 1 });
    const lifetime = new AbortController();
    const [first, second] = ['a', 'b'].map((chat) =>
      queue.run(chat, lifetime.signal, async () => chat),
    );
    expect(await first).toBe('a');
    lifetime.abort();
    await expect(second).rejects.toMatchObject({ code: 'NOT_CONNECTED' });
  });
});
