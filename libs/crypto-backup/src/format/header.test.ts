import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import {
  crypt15Header,
  field,
  flipped,
  IV,
  makeBackup,
  noise,
  protobufHeader,
  varint,
} from '../testing/backups.js';
import { parseHeader } from './header.js';

describe('parseHeader', () => {
  it('reads crypt14, whose key version is an ASCII digit', () => {
    expect(parseHeader(makeBackup({ format: 'crypt14' }))).toMatchObject({
      format: 'crypt14',
      keyVersion: 2,
      iv: IV,
      appVersion: '2.26.1.75',
      jidSuffix: '42',
      backupVersion: 1,
    });
  });

  it.each([
    [2, 'password'],
    [3, '64-digit-key'],
    [4, 'passkey'],
    [9, undefined],
  ])('reads key type %i as %s', (type, name) => {
    expect(parseHeader(crypt15Header(field(6, type))).protectedBy).toBe(name);
  });

  it('survives metadata that is no message', () => {
    const header = protobufHeader(field(3, field(1, IV)), field(4, Buffer.of(0xff, 0xff)));
    expect(parseHeader(header)).toMatchObject({ format: 'crypt15', appVersion: undefined });
  });

  it('does not take a font for crypt12', () => {
    const table = 'OS/2\0\0\0\0\0\0\x01\x0c\0\0\0\x60';
    expect(
      parseHeader(Buffer.from(`\0\x01\0\0\0\x0c\0\x80\0\x03\0\x40${table.repeat(12)}`, 'latin1')),
    ).toBeNull();
  });

  it('skips unknown fields of every wire type, in any order', () => {
    const number = fc.integer({ min: 7, max: 100_000 });
    const unknown = fc.oneof(
      fc
        .tuple(number, fc.oneof(fc.maxSafeNat(), fc.uint8Array({ maxLength: 300, size: 'max' })))
        .map(([n, value]) => field(n, value)),
      number.map((n) => Buffer.concat([varint(n * 8 + 1), noise(8)])),
      number.map((n) => Buffer.concat([varint(n * 8 + 5), noise(4)])),
    );
    fc.assert(
      fc.property(
        fc.array(unknown),
        fc.array(unknown),
        fc.array(unknown),
        (before, inside, after) => {
          const header = protobufHeader(
            ...before,
            field(3, Buffer.concat([...inside, field(1, IV)])),
            ...after,
          );
          expect(parseHeader(Buffer.concat([header, noise(40)]))).toMatchObject({
            iv: IV,
            dataOffset: header.length,
          });
        },
      ),
      { seed: 3, numRuns: 300 },
    );
  });

  it('gives null or a header within the bytes, whatever they are', () => {
    const sound = makeBackup({ format: 'crypt14' }).subarray(0, 200);
    const mutated = fc
      .tuple(fc.nat(110), fc.nat(255), fc.nat(200))
      .map(([at, mask, cut]) => flipped(sound, at, mask).subarray(0, cut));
    fc.assert(
      fc.property(fc.oneof(mutated, fc.uint8Array({ maxLength: 200, size: 'max' })), (bytes) => {
        const header = parseHeader(bytes);
        expect(
          header === null || (header.iv.length === 16 && header.dataOffset <= bytes.length),
        ).toBe(true);
      }),
      { seed: 4, numRuns: 3000 },
    );
  });

  it('refuses deeply nested groups without overflowing the stack', () => {
    expect(parseHeader(protobufHeader(Buffer.alloc(200_000, 0x3b)))).toBeNull();
  });
});
