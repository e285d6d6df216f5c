import { hasPostgres } from '@wakit/test-support';
import fc from 'fast-check';
import { beforeAll, describe, expect, it } from 'vitest';
import { databaseWith, engineOn } from '../testing/databases.js';
import { anyExpression, MOMENTS } from '../testing/expressions.js';

const valuesOf = async (api, expression: string) =>
  (
    await api.read('moments', { columns: ['id'], computedColumns: [{ name: 'value', expression }] })
  ).map(({ value }) => value);

let sqlite;
beforeAll(async () => (sqlite = await engineOn(await databaseWith('sqlite', MOMENTS))));

describe('An expression', () => {
  it.each([
    ['1 + 2 * 3 - -4', 11],
    ['7 / 2 + 7 % 4', 6],
    ['1 / 0', null],
    ["1 + 1 || 'x'", '2x'],
    ['NOT 1 = 2 AND 1 = 2 OR true', true],
    ['1 NOT IN (2, NULL)', null],
    ['"word" IS NOT NULL', true],
    ["'--;/*'", '--;/*'],
  ])('%s is %j', async (expression, value) => {
    expect((await valuesOf(sqlite, expression))[0]).toBe(value);
  });

  it.each([
    ['', 'ends too early'],
    ['n +', 'ends too early'],
    ['n n', 'unexpected "n"'],
    ['n::text', 'cannot hold "::text"'],
    ['(SELECT 1)', 'subquery'],
    ['random()', 'cannot call "RANDOM"'],
    ['constructor(1)', 'cannot call'],
    ['LOWER(word, word)', 'LOWER takes 1'],
    ["DATE_TRUNC('eon', at)", '"eon" is not a unit'],
    ["at + INTERVAL 'soon'", 'not an interval'],
    ['word + 1', 'has text where it needs'],
    [`${'('.repeat(32)}1${')'.repeat(32)}`, 'at most 32 deep'],
    [`${'- '.repeat(40)}1`, 'at most 32 deep'],
    [`${'1+'.repeat(600)}1`, 'at most 1000 tokens'],
  ])('%s is refused with its reason', async (expression, reason) => {
    await expect(valuesOf(sqlite, expression)).rejects.toMatchObject({
      status: 400,
      message: expect.stringContaining(reason),
    });
  });
});

describe.skipIf(!hasPostgres())('Random expressions', () => {
  it('have the values on SQLite that PostgreSQL gives them', async () => {
    const postgres = await engineOn(await databaseWith('postgres', MOMENTS));
    const property = fc.asyncProperty(anyExpression, async (expression) => {
      const [ours, theirs] = await Promise.all([
        valuesOf(sqlite, expression),
        valuesOf(postgres, expression),
      ]);
      expect(ours).toEqual(theirs);
    });
    await fc.assert(property, { seed: 1, numRuns: 600 });
  });
});
