import fc from 'fast-check';
import { Webhook } from 'standardwebhooks';
import { describe, expect, it } from 'vitest';
import { hookFilter } from './filter.js';
import { hookSchema, publicHook } from './hook.js';
import { generateSecret, requireKey, signWithKeys } from './signature.js';

const hook = (extra = {}) => hookSchema.parse({ id: 'h', url: 'http://127.0.0.1/x', ...extra });

describe('signatures', () => {
  it('gives the known answer', () => {
    expect(signWithKeys([Buffer.alloc(32, 1)], 'msg_1', 1700000000, '{"a":1}')).toBe(
      'v1,3tN+SMwreJINGaFSPFdhMpE4XGSVaCkC9ee+KquMGGQ=',
    );
  });

  it('agrees with the standardwebhooks package on any text', () => {
    const secret = generateSecret();
    const check = fc.property(fc.string({ unit: 'grapheme' }), (text) => {
      const body = JSON.stringify({ text });
      const theirs = new Webhook(secret).sign('id', new Date(1e12), body);
      expect(signWithKeys([requireKey(secret)], 'id', 1e9, body)).toBe(theirs);
    });
    fc.assert(check, { seed: 1 });
  });
});

describe('a hook', () => {
  it.each([
    [{ url: 'file:///etc/passwd' }, 'url'],
    [{ id: '../x' }, 'id'],
    [{ secret: 'whsec_c2hvcnQ=' }, 'secret'],
    [{ headers: { 'X-A': 'a\r\nX-B: b' } }, 'headers'],
    [{ headers: { 'Webhook-Id': 'x' } }, 'headers'],
    [{ events: ['message.(.*)'] }, 'events'],
    [{ method: 'TRACE' }, 'method'],
  ])('is refused with %j', (extra, field) => {
    const { error } = hookSchema.safeParse({ id: 'h', url: 'http://127.0.0.1', ...extra });
    expect(error?.issues[0].path[0]).toBe(field);
  });

  it('is shown without its secrets', () => {
    const secret = generateSecret();
    const url = 'https://ann:hunter2@example.com/in';
    const shown = publicHook(hook({ secret, url, headers: { Authorization: 'Bearer abc' } }));
    expect(shown).toMatchObject({
      url: 'https://ann:***@example.com/in',
      headers: { Authorization: '***' },
      signed: true,
    });
    expect(JSON.stringify(shown)).not.toContain(secret);
  });
});

describe('filters', () => {
  const chat = '27830000002@s.whatsapp.net';
  it.each([
    [{}, 'message.received', true],
    [{}, 'message.sent', false],
    [{ events: [] }, 'message.sent', false],
    [{ active: false }, 'message.received', false],
    [{ events: ['*'] }, 'whatsapp.qr.code', true],
    [{ events: ['*'] }, 'hook.failed', false],
    [{ events: ['hook.*'] }, 'hook.failed', true],
    [{ events: ['whatsapp.*'] }, 'whatsapp.qr.code', true],
    [{ events: ['*.code'] }, 'whatsapp.qr.code', false],
    [{ events: [' Message.Sent '] }, 'message.sent', true],
    [{ accounts: ['other'] }, 'message.received', false],
    [{ accounts: ['main'], chats: ['+27 83 000 0002'] }, 'message.received', true],
    [{ chats: ['1@g.us'] }, 'message.received', false],
    [{ owner: 'ann' }, 'message.received', true],
    [{ owner: 'bob' }, 'message.received', false],
  ])('%j takes %s: %s', (extra, type, wanted) => {
    expect(hookFilter(hook(extra))({ type, accountId: 'main', chat, owner: 'ann' })).toBe(wanted);
  });
});
