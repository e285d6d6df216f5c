import { describe, expect, it } from 'vitest';
import { endpointFromEnvironment, mediaUrl } from './endpoint.js';

const local = {
  socketUrl: 'ws://127.0.0.1:1',
  rootKey: '00'.repeat(32),
  mediaHosts: ['127.0.0.1:2'],
};

describe('media hosts', () => {
  it.each([
    [
      { url: 'https://media-a.cdn.whatsapp.net/x', directPath: '/v/1?a=b' },
      'https://media-a.cdn.whatsapp.net/v/1?a=b',
    ],
    [{ url: 'https://mmg.whatsapp.net/x' }, 'https://mmg.whatsapp.net/x'],
    [{ directPath: '/v/1' }, 'https://mmg.whatsapp.net/v/1'],
    [{ url: 'https://example.com/x', directPath: '/v/1' }, 'https://mmg.whatsapp.net/v/1'],
    [{ directPath: '@example.com/x' }, 'https://mmg.whatsapp.net/@example.com/x'],
  ])('resolves %o', (file, expected) => {
    expect(mediaUrl(file, undefined).href).toBe(expected);
  });

  it.each([
    {},
    { url: 'http://mmg.whatsapp.net/x' },
    { url: 'https://mmg.whatsapp.net:8443/x' },
    { url: 'https://mmg.whatsapp.net.example.com/x' },
    { url: 'https://mmg.whatsapp.net@example.com/x' },
    { url: 'https://notwhatsapp.net/x' },
    { url: 'file:///tmp/x' },
    { directPath: '//example.com/x' },
    { directPath: '/\\example.com/x' },
  ])('refuses %o', (file) => {
    expect(() => mediaUrl(file, undefined)).toThrow(
      expect.objectContaining({ code: 'MEDIA_HOST_REFUSED' }),
    );
  });

  it("never gives WhatsApp's hosts while another endpoint is set", () => {
    const url = 'https://mmg.whatsapp.net/x';
    expect(mediaUrl({ url, directPath: '/v/1' }, local).href).toBe('https://127.0.0.1:2/v/1');
    expect(() => mediaUrl({ url }, local)).toThrow('media hosts');
  });
});

describe('WAKIT_WHATSAPP_ENDPOINT', () => {
  const read = (value?: string) => endpointFromEnvironment({ WAKIT_WHATSAPP_ENDPOINT: value });

  it('names another server', () => {
    const stored = {
      socket_url: local.socketUrl,
      root_key: local.rootKey,
      media_hosts: local.mediaHosts,
    };
    expect(read(` ${JSON.stringify(stored)}\r\n`)).toEqual(local);
    expect(read()).toBeUndefined();
  });

  it.each(['off', ' OFF ', '{}', 'ws://127.0.0.1:1'])(
    'does not fall back to WhatsApp for %s',
    (value) => {
      expect(() => read(value)).toThrow(expect.objectContaining({ code: 'INVALID_OPTION' }));
    },
  );
});
