import fc from 'fast-check';
import { beforeAll, expect, it } from 'vitest';
import { databaseWith, describeOnBoth, engineOn, idsOf } from '../testing/databases.js';
import {
  anyFilters,
  anySort,
  evaluate,
  randomThings,
  THINGS,
} from '../testing/plain-evaluation.js';
import { anyRequest, RELATIONS, SECURITY, worldOf } from '../testing/secrets.js';

const seed = 20_260_101;

describeOnBoth('Random queries', (dialect) => {
  const things = randomThings(60);
  let api;
  let stored;

  beforeAll(async () => {
    api = await engineOn(await databaseWith(dialect, THINGS));
    stored = await api.run('create', 'things', { data: things });
  });

  const anyQuery = fc.record({ filters: anyFilters, sort: anySort });

  it('filter, sort and count as a plain evaluation does', async () => {
    const property = fc.asyncProperty(
      anyQuery,
      fc.nat(20),
      fc.nat(5),
      async (query, limit, offset) => {
        const expected = idsOf(evaluate(things, query, dialect));
        const options = { ...query, limit, offset };
        const { data, metadata } = await api.engine.execute({
          operation: 'read',
          entity: 'things',
          options,
        });
        expect(idsOf(data)).toEqual(expected.slice(offset, limit ? offset + limit : undefined));
        expect(metadata.total).toBe(expected.length);
      },
    );
    await fc.assert(property, { seed, numRuns: 600 });
  });

  it('return each row exactly once by cursor, in either direction', async () => {
    const property = fc.asyncProperty(
      anyQuery,
      fc.integer({ min: 3, max: 12 }),
      async (query, limit) => {
        const expected = idsOf(evaluate(things, query, dialect));
        const page = async (cursor) =>
          idsOf(await api.read('things', { ...query, ...cursor, limit, skip_count: true }));
        const [forward, backward] = [[], expected.slice(-1)];
        for (let turn = 0; turn <= expected.length / limit; turn++) {
          forward.push(...(await page({ cursor_forward: forward.at(-1) })));
          backward.unshift(...(await page({ cursor_backward: backward[0] })));
        }
        expect(forward).toEqual(expected);
        expect(backward).toEqual(expected);
      },
    );
    await fc.assert(property, { seed, numRuns: 100 });
  });

  it('rank a row where a list has it', async () => {
    const property = fc.asyncProperty(anyQuery, fc.nat(), async (query, choice) => {
      const expected = idsOf(evaluate(things, query, dialect));
      fc.pre(expected.length > 0);
      const index = choice % expected.length;
      const options = { ...query, fetch_row_number: expected[index] };
      const { metadata } = await api.engine.execute({
        operation: 'read',
        entity: 'things',
        options,
      });
      expect(metadata).toMatchObject({ row_number: index + 1, total: expected.length });
    });
    await fc.assert(property, { seed, numRuns: 60 });
  });

  it('match the same rows in a watch', async () => {
    const property = fc.asyncProperty(anyFilters, async (filters) => {
      const watch = await api.engine.watch({ entity: 'things', options: { filters } });
      const verdicts = await Promise.all(stored.map((row) => watch.matches(row)));
      const matched = stored.filter((_row, index) => verdicts[index]);
      expect(idsOf(matched)).toEqual(idsOf(evaluate(things, { filters }, dialect)));
    });
    await fc.assert(property, { seed, numRuns: 100 });
  });
});

describeOnBoth('Random requests under rules', (dialect) => {
  async function answererOf(kind: string) {
    const database = await databaseWith(dialect, worldOf(kind));
    const models = (await database.introspect()).map((model) => ({
      ...model,
      relations: RELATIONS[model.name],
    }));
    const { engine } = await engineOn(database, { models, security: SECURITY });
    return (request) =>
      engine
        .execute({ ...request, user: { user_id: 1 } })
        .catch((error) => ({ status: error.status, ...error.toJSON() }));
  }

  it('get the same answer, whatever the rows and columns that the user may not read hold', async () => {
    const [rich, poor] = [await answererOf('rich'), await answererOf('poor')];
    const statuses = [];
    const property = fc.asyncProperty(anyRequest, async (request) => {
      const [one, other] = await Promise.all([rich(request), poor(request)]);
      expect(one).toEqual(other);
      statuses.push(one.status ?? 200);
    });
    await fc.assert(property, { seed, numRuns: 1000 });
    expect(new Set(statuses)).toEqual(new Set([200, 400, 403, 404]));
    expect(statuses.filter((status) => status === 200).length).toBeGreaterThan(200);
  });
});
