import { mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { tempFolder } from '@wakit/test-support';
import { expect, it } from 'vitest';
import { archiveOf, hashOf, message, open, source } from '../testing/sources.js';

const photo = (name, path = `Media/Images/${name}`) =>
  message(name, null, 0, { type: 'image', details: { media: { path, sha256: hashOf(name) } } });

function write(path, content) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content);
}

it('links by path, else by hash, and reports what is missing or does not match', async () => {
  const names = ['here.jpg', 'moved.jpg', 'swapped.jpg', 'gone.jpg'];
  const archive = await archiveOf(
    source('phone', [...names.map((name) => photo(name)), photo('outside', '../secret')]),
  );
  const home = dirname(archive.path);
  write(join(home, 'Media/images/HERE.JPG'), 'here.jpg');
  write(join(home, 'Media/Sorted/2024.jpg'), 'moved.jpg');
  write(join(home, 'Media/Images/swapped.jpg'), 'something else');
  write(join(home, 'secret'), 'outside');

  const report = await archive.linkMedia(join(home, 'Media'));
  expect(report).toMatchObject({ by_path: 1, by_hash: 1, mismatched: 1, missing: 2 });
  expect(await archive.linkMedia(join(home, 'Media'))).toMatchObject({
    already_linked: 2,
    mismatched: 1,
  });

  archive.close();
  const moved = join(tempFolder(), 'moved');
  renameSync(home, moved);
  const media = [...open(join(moved, 'chats.wakit'), 'read').messages()].map(({ media }) => [
    media.file,
    media.mismatch,
  ]);
  expect(media).toEqual([
    [join(moved, 'Media/images/HERE.JPG'), undefined],
    [join(moved, 'Media/Sorted/2024.jpg'), undefined],
    [join(moved, 'Media/Images/swapped.jpg'), true],
    [undefined, undefined],
    [undefined, undefined],
  ]);
});
