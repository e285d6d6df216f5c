import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { deflateSync, gzipSync } from 'node:zlib';
import { hasProgram, tempFolder } from '@wakit/test-support';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { extractAndroidBackup, isAndroidBackup } from './android-backup.js';
import { filesIn, sha256 } from './testing/phones.js';

const DATABASE = 'apps/com.whatsapp/db/msgstore.db';

/** Python's tarfile writes the PAX form that Android does. A null content makes a link. */
function tar(members: [name: string, content: string | null][]): Buffer {
  const script = `
import io, json, sys, tarfile
with tarfile.open(fileobj=sys.stdout.buffer, mode='w|', format=tarfile.PAX_FORMAT) as out:
    for name, content in json.load(sys.stdin):
        info = tarfile.TarInfo(name)
        if content is None: info.type, info.linkname = tarfile.SYMTYPE, 'elsewhere'
        else: info.size = len(content)
        out.addfile(info, io.BytesIO((content or '').encode()))`;
  return execFileSync('python3', ['-c', script], {
    input: JSON.stringify(members),
    maxBuffer: 1e8,
  });
}

function backup(body: Uint8Array, header = '5\n0\nnone'): string {
  const path = join(tempFolder(), 'backup');
  writeFileSync(path, Buffer.concat([Buffer.from(`ANDROID BACKUP\n${header}\n`), body]));
  return path;
}

describe.skipIf(!hasProgram('python3'))('an Android backup', () => {
  const large = randomBytes(600_000).toString('hex');

  it.each([0, 1])("gives WhatsApp's files and no others (compressed: %i)", async (compressed) => {
    const shared = `shared/0/${'long/'.repeat(30)}WhatsApp/Databases/msgstore.db.crypt14`;
    const body = tar([
      ['apps/com.other/db/msgstore.db', large],
      [DATABASE, large],
      [`${DATABASE}-wal`, ''],
      ['apps/com.whatsapp/db/wa.db', null],
      ['apps/com.whatsapp.w4b/f/key', 'key'],
      [shared, 'crypt'],
    ]);
    const path = backup(compressed ? deflateSync(body) : body, `5\n${compressed}\nnone`);
    const folder = tempFolder();

    expect(await isAndroidBackup(path)).toBe(true);
    expect(await extractAndroidBackup(path, folder)).toMatchObject([
      { member: DATABASE, kind: 'database', size: large.length, sha256: sha256(large) },
      { kind: 'wal', package: 'com.whatsapp', sha256: sha256('') },
      { kind: 'key', package: 'com.whatsapp.w4b', sha256: sha256('key') },
      { kind: 'backup', member: shared },
    ]);
    expect(readFileSync(join(folder, DATABASE), 'utf8')).toBe(large);
    expect(filesIn(folder)).toHaveLength(4);
  });

  it('cannot write outside its folder', async () => {
    const top = tempFolder();
    const body = tar([['shared/../../WhatsApp/Databases/a.crypt14', 'x']]);
    await extractAndroidBackup(backup(body), join(top, 'in'));
    expect(filesIn(top)).toEqual(['in/shared/.%2E/.%2E/WhatsApp/Databases/a.crypt14']);
  });

  let cached: Buffer | undefined;
  const whole = () => (cached ??= tar([[DATABASE, large]]));
  it.each([
    ['encrypted', 'AB_ENCRYPTED', () => backup(randomBytes(99), '5\n1\nAES-256')],
    ['too new', 'AB_UNSUPPORTED', () => backup(whole(), '6\n0\nnone')],
    ['of other apps', 'AB_NO_WHATSAPP', () => backup(tar([['apps/a/f/key', 'x']]))],
    ['of no app', 'AB_NO_WHATSAPP', () => backup(deflateSync(Buffer.alloc(1024)), '5\n1\nnone')],
    ['cut short', 'AB_DAMAGED', () => backup(whole().subarray(0, 900_000))],
    [
      'cut in its zlib',
      'AB_DAMAGED',
      () => backup(deflateSync(whole()).subarray(0, -2), '5\n1\nnone'),
    ],
    [
      'zlib around no tar',
      'AB_DAMAGED',
      () => backup(deflateSync(Buffer.alloc(2048, 'x')), '5\n1\nnone'),
    ],
    ['compressed twice', 'AB_DAMAGED', () => backup(gzipSync(whole()))],
    [
      'with a file twice',
      'AB_DAMAGED',
      () =>
        backup(
          tar([
            [DATABASE, 'a'],
            [DATABASE, 'b'],
          ]),
        ),
    ],
    ['over the limit', 'AB_TOO_LARGE', () => backup(tar([[DATABASE, `${large}x`]]))],
  ])('that is %s gives %s, and leaves no file', async (_name, code, make) => {
    const [path, folder] = [make(), tempFolder()];
    expect(await isAndroidBackup(path)).toBe(true);
    const extraction = extractAndroidBackup(path, folder, { maxBytes: large.length });
    await expect(extraction).rejects.toMatchObject({ code });
    expect(filesIn(folder)).toEqual([]);
  });

  it('with any byte changed gives the same file or a named error', async () => {
    const body = deflateSync(tar([[DATABASE, 'content']]));
    const change = [fc.nat(body.length - 1), fc.integer({ min: 1, max: 255 })] as const;
    await fc.assert(
      fc.asyncProperty(...change, async (at, mask) => {
        const changed = Buffer.from(body);
        changed[at] ^= mask;
        const outcome = await extractAndroidBackup(
          backup(changed, '5\n1\nnone'),
          tempFolder(),
        ).then(
          (files) => files[0].sha256,
          (error) => error.code,
        );
        expect([sha256('content'), 'AB_DAMAGED']).toContain(outcome);
      }),
      { seed: 1, numRuns: 100 },
    );
  });

  it('is not taken for a folder or another file', async () => {
    expect(await isAndroidBackup(tempFolder())).toBe(false);
    expect(await isAndroidBackup(process.execPath)).toBe(false);
  });
});
