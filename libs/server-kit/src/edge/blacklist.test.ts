import { BlockList } from 'node:net';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Blacklist } from './blacklist.js';
import { clientIpFinder } from './client-ip.js';

describe('Blacklist', () => {
  it('knows an address under each of its spellings', () => {
    const blacklist = new Blacklist();
    blacklist.block(' ::FFFF:192.0.2.1 ', { reason: 'scanner' });
    blacklist.block('2001:DB8:0::7/32');
    blacklist.block('::ffff:198.51.100.9/120');
    expect(blacklist.find('192.0.2.1')).toEqual({ ip: '192.0.2.1', reason: 'scanner' });
    expect(blacklist.isBlocked('::ffff:c633:6405')).toBe(true);
    expect(blacklist.isBlocked('2001:db8:1::1%eth0')).toBe(true);
    expect(blacklist.isBlocked('192.0.2.2')).toBe(false);
    expect(blacklist.stats()).toEqual({
      blocked_ips: ['192.0.2.1'],
      blocked_cidrs: ['2001:db8::/32', '198.51.100.0/24'],
      total_ips: 1,
      total_cidrs: 2,
    });
    expect(blacklist.unblock('198.51.100.0/24')).toBe(true);
    expect(blacklist.isBlocked('198.51.100.5')).toBe(false);
  });

  it.each(['', 'example.com', '010.0.0.1', '10.1', '10.0.0.0/33', '::/129', '10.0.0.0/'])(
    'refuses "%s"',
    (text) => {
      expect(() => new Blacklist().block(text)).toThrow(/not an IP address/);
    },
  );

  it('lifts a block when it expires, and reports changes', () => {
    let now = 0;
    const blacklist = new Blacklist({ now: () => now });
    const changes = [];
    blacklist.onChange((change, { ip }) => changes.push(`${change} ${ip}`));
    blacklist.block('192.0.2.1', { expiresAt: 10 });
    blacklist.block('192.0.2.2');
    blacklist.unblock('192.0.2.2');
    expect(blacklist.isBlocked('192.0.2.1')).toBe(true);
    now = 10;
    expect(blacklist.isBlocked('192.0.2.1')).toBe(false);
    expect(blacklist.list()).toEqual([]);
    expect(changes).toEqual(['block 192.0.2.1', 'block 192.0.2.2', 'unblock 192.0.2.2']);
  });

  it.each([
    ['ipv4', fc.ipV4(), 32],
    ['ipv6', fc.ipV6().filter((ip) => !ip.includes('.')), 128],
  ])("agrees with Node's BlockList on %s", (family, address, width) => {
    const length = fc.oneof(fc.nat(4), fc.nat(width));
    const property = fc.property(address, length, address, (start, bits, probe) => {
      const ours = new Blacklist();
      const node = new BlockList();
      ours.block(`${start}/${bits}`);
      node.addSubnet(start, bits, family);
      expect(ours.isBlocked(start)).toBe(true);
      expect(ours.isBlocked(probe)).toBe(node.check(probe, family));
      expect(ours.unblock(ours.list()[0].ip)).toBe(true);
    });
    fc.assert(property, { seed: 1, numRuns: 300 });
  });
});

describe('the client address', () => {
  const forwarded = { 'x-forwarded-for': '203.0.113.9, 198.51.100.7:4711, 192.0.2.2' };

  it.each([
    [false, forwarded, '192.0.2.1'],
    [true, forwarded, '203.0.113.9'],
    [true, { 'x-real-ip': '[2001:DB8::1]:80' }, '2001:db8::1'],
    [true, { 'x-forwarded-for': 'unknown' }, '192.0.2.1'],
    [['192.0.2.0/24'], forwarded, '198.51.100.7'],
    [['198.51.100.7'], forwarded, '192.0.2.1'],
  ])('with trust %j and %j is %s', (trust, headers, expected) => {
    expect(clientIpFinder(trust)('::ffff:192.0.2.1', headers)).toBe(expected);
  });
});
