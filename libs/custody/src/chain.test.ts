import { execFileSync, spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { tempFolder } from '@wakit/test-support';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { encodeEntry, readChain } from './chain.js';
import { appendCustody, openCustodyLog, verifyCustody } from './index.js';
import { acquisition, problemsOf, step, write } from './testing/evidence.js';

it('hashes each line without its hash member, and links it to the one before', async () => {
  const { lines, hash } = await acquisition();
  const [first, second, seal] = lines.map((line) => JSON.parse(line));
  const { hash: firstHash, ...body } = first;

  expect(createHash('sha256').update(JSON.stringify(body)).digest('hex')).toBe(firstHash);
  expect(first).toMatchObject({ version: 1, sequence: 1, previous: null, case: 'Müller' });
  expect(first.outputs).toEqual([
    {
      path: 'Databases/first',
      origin: '/a',
      size: 3,
      sha256: 'ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad',
    },
  ]);
  expect(second).toMatchObject({ sequence: 2, previous: firstHash, hash });
  expect(seal).toEqual({ seal: hash, entries: 2 });
});

it('notices a change to any one byte, and a cut at any place', async () => {
  const bytes = readFileSync((await acquisition()).log);
  const unnoticed = [];
  for (let at = 0; at < bytes.length; at++) {
    for (const mask of [0x01, 0x03, 0x20, 0x80]) {
      const changed = Buffer.from(bytes);
      changed[at] ^= mask;
      if (!readChain(changed, 'log').fault) unnoticed.push([at, mask]);
    }
    if (!readChain(bytes.subarray(0, at), 'log').fault) unnoticed.push([at, 'cut']);
  }
  expect(readChain(bytes, 'log').fault).toBeUndefined();
  expect(unnoticed).toEqual([]);
});

it.each([
  ['the last entry dropped', [0, 2]],
  ['the last entry and the seal dropped', [0]],
  ['the first entry dropped', [1, 2]],
  ['entries swapped', [1, 0, 2]],
  ['an entry repeated', [0, 1, 1, 2]],
  ['a line after the seal', [0, 1, 2, 2]],
  ['nothing left', []],
])('fails a log with %s, and will not extend it', async (_name, order) => {
  const { folder, log, lines } = await acquisition();
  writeFileSync(log, order.map((index) => lines[index]).join(''));

  expect(await problemsOf(folder)).toEqual(['chain custody.jsonl']);
  await expect(appendCustody(folder, step())).rejects.toMatchObject({ code: 'CUSTODY_BROKEN' });
  expect(readdirSync(folder)).not.toContain('custody.jsonl.lock');
});

it('finds a fault in arbitrary bytes, and in a well-hashed line that is no entry', () => {
  const hashed = fc
    .object()
    .map((body) => encodeEntry({ ...body, version: 1, sequence: 1, previous: null })[1]);
  fc.assert(
    fc.property(fc.oneof(fc.uint8Array(), hashed), (log) => {
      expect(readChain(Buffer.from(log), 'log').fault).toBeDefined();
    }),
    { seed: 1, numRuns: 300 },
  );
});

it.each([
  { device: null },
  { command: [1] },
  { case: { toString: 1 } },
  { inputs: [{ path: '\0', size: 1, sha256: '' }] },
])('neither reads nor writes an entry with %j', async (oddity) => {
  const { folder, lines } = await acquisition();
  const { hash, ...body } = JSON.parse(lines[0]);
  expect(readChain(Buffer.from(encodeEntry(body)[1]), 'log').fault).toBeUndefined();
  const odd = encodeEntry({ ...body, ...oddity })[1];
  expect(readChain(Buffer.from(odd), 'log').fault).toBe('line 1 was altered');
  await expect(appendCustody(folder, step(oddity))).rejects.toThrow(TypeError);
});

it('refuses a newer version by name', async () => {
  const { folder, log } = await acquisition();
  writeFileSync(log, encodeEntry({ version: 2 })[1]);
  await expect(verifyCustody(folder)).rejects.toThrow(/version 2 custody log/);
});

it('exposes a wholly rewritten log only against a hash noted earlier', async () => {
  const { folder, log, first, hash } = await acquisition();
  await appendCustody(folder, step());
  expect(await problemsOf(folder, hash.toUpperCase())).toEqual([]);

  rmSync(log);
  await expect(appendCustody(folder, step())).rejects.toThrow(/without its custody log/);
  rmSync(join(folder, 'SHA256SUMS'));
  write(first, 'forged');
  await appendCustody(folder, step({ outputs: [{ path: folder }] }));
  expect(await problemsOf(folder)).toEqual([]);
  expect(await problemsOf(folder, hash)).toEqual(['chain phone']);
});

it('loses no entry when writers race for the lock of a dead process', async () => {
  const { folder, log } = await acquisition();
  writeFileSync(`${log}.lock`, `${spawnSync(process.execPath, ['-v']).pid} ${hostname()}`);
  await Promise.all(Array.from({ length: 6 }, () => appendCustody(folder, step())));

  const { ok, chains } = await verifyCustody(folder);
  expect([ok, chains[0].entries.length]).toEqual([true, 8]);
});

it('gives up on a lock that a live process holds', async () => {
  const { folder } = await acquisition();
  const held = await openCustodyLog(folder);
  const second = appendCustody(folder, step(), { timeout: 0 });
  await expect(second).rejects.toMatchObject({ code: 'CUSTODY_BUSY' });
  await held.close();
});

it.skipIf(process.platform !== 'linux')('writes a SHA256SUMS that sha256sum accepts', async () => {
  const folder = tempFolder();
  for (const name of ['a b', "it's", 'back\\slash', 'line\nfeed', 'ü'])
    write(join(folder, name), name);
  await appendCustody(folder, step({ outputs: [{ path: folder }] }));

  const output = execFileSync('sha256sum', ['--strict', '-c', 'SHA256SUMS'], { cwd: folder });
  expect(output.toString().match(/: OK$/gm)).toHaveLength(5);
});
