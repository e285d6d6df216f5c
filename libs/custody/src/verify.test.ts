import { renameSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { tempFolder } from '@wakit/test-support';
import { describe, expect, it } from 'vitest';
import { appendCustody, measureFile, renderCustodyReport, verifyCustody } from './index.js';
import { acquisition, problemsOf, step, write } from './testing/evidence.js';

describe('a folder', () => {
  it('names what changed, went missing and appeared', async () => {
    const { folder, first, second } = await acquisition();
    write(first, 'abd');
    rmSync(second);
    write(join(folder, 'Media/.third'), '');
    write(join(folder, 'SHA256SUMS'), '');

    expect(await problemsOf(folder)).toEqual([
      'changed first',
      'missing second',
      'changed SHA256SUMS',
      'appeared .third',
    ]);
  });

  it('verifies after a move, from above, from inside and by its log', async () => {
    const moved = join(tempFolder(), 'renamed');
    renameSync((await acquisition()).folder, moved);
    for (const target of [moved, dirname(moved), `${moved}/Media`, `${moved}/custody.jsonl`]) {
      expect(await verifyCustody(target)).toMatchObject({ ok: true, chains: [{ subject: moved }] });
    }
  });

  it('fails when its log is gone', async () => {
    const { folder, log } = await acquisition();
    rmSync(log);
    await expect(verifyCustody(folder)).rejects.toMatchObject({
      code: 'CUSTODY_NO_LOG',
      kind: 'verification',
    });
  });

  it('does not let a later step vouch for an altered file', async () => {
    const { folder, first } = await acquisition();
    write(first, 'forged');
    await appendCustody(folder, step({ action: 'decrypt', inputs: [{ path: first }] }));
    await appendCustody(folder, step({ action: 'decrypt', inputs: [{ path: first }] }));

    expect((await verifyCustody(folder)).problems).toEqual([
      { kind: 'changed', path: first, detail: 'changed outside the log, between entries 1 and 3' },
    ]);
  });

  it('lets no later entry replace a file that a noted hash covers', async () => {
    const { folder, first, hash, log } = await acquisition();
    await appendCustody(folder, step({ outputs: [{ path: write(join(folder, 'new'), '') }] }));
    expect(await verifyCustody(folder, { head: hash })).toMatchObject({
      ok: true,
      notes: [`${log} has 1 later entry, which the noted hash does not cover.`],
    });

    await appendCustody(folder, step({ outputs: [{ path: write(first, 'forged') }] }));
    expect(await problemsOf(folder)).toEqual([]);
    expect(await problemsOf(folder, hash)).toEqual(['changed first']);
  });
});

describe('an archive', () => {
  async function importInto(archive: string, source: string, content: string) {
    const before = await measureFile(archive).catch(() => undefined);
    const outputs = [{ path: write(archive, content), beforeSha256: before?.sha256 }];
    await appendCustody(archive, step({ action: 'import', inputs: [{ path: source }], outputs }));
  }

  async function imported() {
    const folder = tempFolder();
    const source = write(join(folder, 'backups/source'), 'source');
    const archive = join(folder, 'a.db');
    await importInto(archive, source, 'one');
    await importInto(archive, source, 'two');
    return { archive, source };
  }

  it('verifies after a second import, and fails after any other change', async () => {
    const { archive } = await imported();
    expect(await problemsOf(archive)).toEqual([]);
    write(archive, 'one');
    expect(await problemsOf(archive)).toEqual(['changed a.db']);
    rmSync(archive);
    expect(await problemsOf(archive)).toEqual(['missing a.db']);
  });

  it('remembers a change between imports until the archive is made afresh', async () => {
    const { archive, source } = await imported();
    write(archive, 'forged');
    await importInto(archive, source, 'three');
    await importInto(archive, source, 'four');
    expect(await problemsOf(archive)).toEqual(['changed a.db']);

    rmSync(archive);
    await importInto(archive, source, 'five');
    expect(await verifyCustody(archive)).toMatchObject({
      ok: true,
      notes: [`${archive} was replaced in entry 5.`],
    });
  });

  it('follows a rename, fails a changed source, and only notes an absent one', async () => {
    const { archive, source } = await imported();
    const moved = join(tempFolder(), 'b.db');
    for (const suffix of ['', '.custody.jsonl']) renameSync(archive + suffix, moved + suffix);
    expect(await verifyCustody(moved)).toMatchObject({ ok: true, notes: [] });

    write(source, 'other');
    expect(await problemsOf(moved)).toEqual(['changed source']);
    rmSync(source);
    expect(await verifyCustody(moved)).toMatchObject({
      ok: true,
      notes: [`${source} is not here, so was not checked.`],
    });
  });

  it('is checked with the acquisition that it came from', async () => {
    const { folder, first } = await acquisition();
    const archive = join(tempFolder(), 'a.db');
    await importInto(archive, first, 'one');
    expect(await verifyCustody(archive)).toMatchObject({
      ok: true,
      chains: [{ subject: folder }, { subject: archive }],
    });

    await importInto(archive, write(first, 'forged before the import'), 'two');
    expect(await problemsOf(archive)).toEqual(['changed first']);
  });

  it('fails on a write-ahead log with content, but not on an empty one', async () => {
    const { archive } = await imported();
    write(`${archive}-wal`, '');
    expect(await problemsOf(dirname(archive))).toEqual([]);
    write(`${archive}-wal`, 'pages');
    expect(await problemsOf(archive)).toEqual(['appeared a.db-wal']);
  });
});

it('reports the case, hashes, counts and final hash, with all text kept as text', async () => {
  const { folder, first } = await acquisition();
  const markup = '<img src=x>';
  const { hash } = await appendCustody(
    folder,
    step({
      examiner: markup,
      command: [markup],
      device: { [markup]: markup },
      notes: [markup],
      counts: { messages_added: 9 },
      outputs: [{ path: write(join(folder, markup), ''), origin: markup }],
    }),
  );
  const page = renderCustodyReport(await verifyCustody(folder));
  for (const part of ['Verified', 'Müller', hash, 'ba7816bf8f', 'messages added: 9', '&lt;img']) {
    expect(page).toContain(part);
  }
  expect(page).not.toContain('<img');

  rmSync(first);
  expect(renderCustodyReport(await verifyCustody(folder))).toContain('failed: 1 problem');
});
