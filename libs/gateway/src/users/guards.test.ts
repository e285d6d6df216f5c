import { BlockList } from 'node:net';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { isPublicAddress } from './address-guard.js';
import { hashPassword, passwordMatches } from './passwords.js';
import { Throttle } from './throttle.js';

describe('the address guard', () => {
  it.each([
    ...['0.0.0.0', '10.1.2.3', '100.64.0.1', '127.0.0.1', '169.254.1.1', '172.31.255.255'],
    ...['192.168.0.1', '192.0.0.8', '198.18.0.1', '224.0.0.1', '240.0.0.1', '255.255.255.255'],
    ...['::', '::1', 'fe80::1', 'fe80::1%eth0', 'fd00::1', 'fec0::1', 'ff02::1', '2001:db8::1'],
    ...['::ffff:10.0.0.1', '::ffff:7f00:1', '::8.8.8.8', '64:ff9b::7f00:1', '64:ff9b:1::1'],
    ...['2002:7f00:1::', '2001::1', '', 'example.com', '010.0.0.1', '0x7f.1'],
  ])('refuses "%s"', (address) => {
    expect(isPublicAddress(address)).toBe(false);
  });

  it.each([
    '8.8.8.8',
    '172.32.0.1',
    '100.128.0.1',
    '2606:4700::1',
    '::ffff:8.8.8.8',
    '64:ff9b::808:808',
  ])('allows %s', (address) => {
    expect(isPublicAddress(address)).toBe(true);
  });

  it('judges an IPv4 address alike in each spelling, and refuses all that Node calls private', () => {
    const local = new BlockList();
    for (const range of [
      '0.0.0.0/8',
      '10.0.0.0/8',
      '127.0.0.0/8',
      '172.16.0.0/12',
      '224.0.0.0/3',
    ]) {
      const [network, length] = range.split('/');
      local.addSubnet(network, Number(length));
    }
    const property = fc.property(fc.ipV4(), (address) => {
      const verdict = isPublicAddress(address);
      expect([`::ffff:${address}`, `64:ff9b::${address}`].map(isPublicAddress)).toEqual([
        verdict,
        verdict,
      ]);
      expect(verdict && local.check(address)).toBe(false);
    });
    fc.assert(property, { seed: 1, numRuns: 2000 });
  });
});

describe('passwords', () => {
  it("match RFC 7914's second test vector, at the cost that the hash names", async () => {
    const key = Buffer.from(
      'fdbabe1c9d3472007856e7190d01e9fe7c6ad7cbc8237830e77376634b373162',
      'hex',
    );
    const stored = `$scrypt$ln=10,r=8,p=16$TmFDbA$${key.toString('base64').replace('=', '')}`;
    expect([
      await passwordMatches('password', stored),
      await passwordMatches('Password', stored),
    ]).toEqual([true, false]);
  });

  it('match however an accent is composed, and never without a hash', async () => {
    expect(await passwordMatches('cafe\u0301', await hashPassword('caf\u00e9'))).toBe(true);
    expect(await passwordMatches('', null)).toBe(false);
  });
});

describe('the throttle', () => {
  function setUp() {
    const clock = { now: 0 };
    const throttle = new Throttle(() => clock.now);
    const guess = (count, attempt) => {
      for (let n = 0; n < count; n++) throttle.failed(attempt(n), `guess ${n}`);
    };
    const admits = (name, ip) => {
      try {
        throttle.admit({ name, ip });
        return true;
      } catch {
        return false;
      }
    };
    return { clock, throttle, guess, admits };
  }

  it('shuts one name out at one place for a quarter of an hour, a whole /64 being one place', () => {
    const { clock, guess, admits } = setUp();
    guess(10, (n) => ({ name: 'olive', ip: `2001:db8::${n}` }));
    expect([
      admits('olive', '2001:db8::ff'),
      admits('olive', '2001:db8:1::'),
      admits('oscar', '2001:db8::1'),
    ]).toEqual([false, true, true]);
    clock.now = 15 * 60_000;
    expect(admits('olive', '2001:db8::ff')).toBe(true);
  });

  it('counts a repeated guess once', () => {
    const { throttle, admits } = setUp();
    for (let n = 0; n < 200; n++) throttle.failed({ name: 'olive', ip: '192.0.2.1' }, 'old');
    expect(admits('olive', '192.0.2.1')).toBe(true);
  });

  it('limits a place across names and a name across places, but not where it has signed in', () => {
    const { throttle, guess, admits } = setUp();
    throttle.succeeded({ name: 'olive', ip: '192.0.2.1' });
    guess(50, (n) => ({ name: `user${n}`, ip: '192.0.2.1' }));
    guess(100, (n) => ({ name: 'olive', ip: `198.51.100.${n}` }));
    expect([
      admits('oscar', '192.0.2.1'),
      admits('olive', '192.0.2.2'),
      admits('olive', '192.0.2.1'),
    ]).toEqual([false, false, true]);
  });
});
