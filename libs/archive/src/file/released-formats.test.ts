// testing/format-N.wakit.gz was written by the release that brought format N. Never remake one.
import { readFileSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { ARCHIVE_FORMAT } from '../index.js';
import { contentOf, LIVE, message, newPath, open, textsOf } from '../testing/sources.js';

const FORMATS = Array.from({ length: ARCHIVE_FORMAT }, (_, index) => index + 1);

describe.each(FORMATS)('an archive of format %i', (format) => {
  function released() {
    const path = newPath();
    writeFileSync(
      path,
      gunzipSync(readFileSync(new URL(`../testing/format-${format}.wakit.gz`, import.meta.url))),
    );
    return path;
  }

  it('opens whole', async () => {
    const archive = open(released(), 'read');
    const content = JSON.stringify({ sources: archive.sources(), ...contentOf(archive) }, null, 2);
    await expect(`${content.replaceAll(dirname(archive.path), '.')}\n`).toMatchFileSnapshot(
      `../testing/format-${format}.txt`,
    );
    expect(textsOf(archive.search('cafe 明天'))).toEqual(['Café 明天见']);
    expect(textsOf(archive.search('five'))).toEqual(['at six']);
    expect(archive.thumbnail(archive.search('look')[0].place.row)).toHaveLength(3);
  });

  it('takes more, and joins it to what it holds', () => {
    const archive = open(released());
    const { message: tally } = archive.append(LIVE, [
      message('A', 'Café 明天见'),
      message('W', 'awaited', 9002),
    ]);
    expect(tally).toMatchObject({ stored: 1, duplicates: 1 });
    expect(archive.search('awaited')).toMatchObject([
      { sender_name: 'Ann', reactions: [{ emoji: '❤️' }] },
    ]);
  });
});
