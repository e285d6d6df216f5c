import { expect, it } from 'vitest';
import { intoChains } from './chains.js';

const chainsOf = (paths: string[], found = true) => intoChains(paths, (path) => ({ path, found }));
const filesOf = (paths: string[], found = true) => chainsOf(paths, found).map(({ files }) => files);

it('puts increments in numeric order after the backup of their own date, folder and cipher', () => {
  const current = [
    'a/msgstore.db.crypt15',
    'a/msgstore-increment-2.db.crypt15',
    'a/msgstore-increment-10.db.crypt15',
  ];
  const rotated = [
    'a/msgstore-2024-05-01.1.db.crypt15',
    'a/msgstore-increment-1-2024-05-01.1.db.crypt15',
  ];
  const others = [['a/msgstore.db.crypt14'], ['b/msgstore-increment-1.db.crypt15']];
  const chains = filesOf([current, rotated, ...others].flat().sort());
  expect(chains).toHaveLength(4);
  expect(chains).toEqual(expect.arrayContaining([current, rotated, ...others]));
});

it('pairs named files that are apart or renamed, if there is no doubt', () => {
  expect(filesOf(['b/increment1.zip', 'a/full.db'], false)).toEqual([
    ['a/full.db', 'b/increment1.zip'],
  ]);
  expect(filesOf(['c/increment1.zip', 'a/msgstore.db', 'b/msgstore.db'], false)).toHaveLength(3);
});

it('tells which increments are missing', () => {
  expect(
    chainsOf(['msgstore.db', 'msgstore-increment-2.db', 'msgstore-increment-4.db'])[0]?.gaps,
  ).toEqual([1, 3]);
});
