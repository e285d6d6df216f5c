import { hasPostgres } from '@wakit/test-support';
import { beforeAll, describe, expect, it } from 'vitest';
import { databaseWith, describeOnBoth, engineOn, idsOf, where } from '../testing/databases.js';

const SCHEMA = `
  CREATE TABLE people (id integer PRIMARY KEY, email text UNIQUE, boss_id integer REFERENCES people);
  CREATE TABLE passports (person_id integer PRIMARY KEY REFERENCES people, number text);
  CREATE TABLE letters (
    id integer PRIMARY KEY, sender_id integer REFERENCES people, recipient_id integer REFERENCES people,
    words integer, pages integer GENERATED ALWAYS AS (words / 100) STORED);
  CREATE TABLE clubs (code text PRIMARY KEY);
  CREATE TABLE memberships (person_id integer REFERENCES people, club_code text REFERENCES clubs);
  CREATE TABLE rooms (floor integer, door text, PRIMARY KEY (door, floor));
  CREATE TABLE desks (id integer PRIMARY KEY, floor integer, door text, FOREIGN KEY (door, floor) REFERENCES rooms);
  CREATE TABLE "Odd ""name"".x" ("select" integer PRIMARY KEY, "a b?" text, "ü-$1" text, "__proto__" text, "all" text);
  CREATE TABLE log (line text);
  CREATE VIEW bosses AS SELECT id, email FROM people WHERE boss_id IS NULL;

  INSERT INTO people VALUES (1, 'ann@example.org', NULL), (2, 'bob@example.org', 1);
  INSERT INTO passports VALUES (1, 'P1');
  INSERT INTO letters (id, sender_id, recipient_id) VALUES (1, 1, 2);
  INSERT INTO clubs VALUES ('chess'), ('007');
  INSERT INTO memberships VALUES (1, 'chess'), (1, 'chess'), (2, '007');
  INSERT INTO rooms VALUES (1, 'a,b'), (2, 'a,b'), (1, 'c');
  INSERT INTO desks VALUES (1, 2, 'a,b'), (2, 1, 'c');
  INSERT INTO log VALUES ('one'), ('one');`;

describeOnBoth('Introspection', (dialect) => {
  let api;
  beforeAll(async () => (api = await engineOn(await databaseWith(dialect, SCHEMA))));

  it('finds a relation each way for every foreign key, and through join tables', () => {
    const kindsOf = (entity: string) =>
      Object.fromEntries(
        api.models
          .find(({ name }) => name === entity)
          .relations.map(({ name, kind }) => [name, kind]),
      );
    expect(kindsOf('letters')).toEqual({ sender: 'belongsTo', recipient: 'belongsTo' });
    expect(kindsOf('people')).toEqual({
      boss: 'belongsTo',
      children: 'hasMany',
      passports: 'hasOne',
      letters_by_sender: 'hasMany',
      letters_by_recipient: 'hasMany',
      memberships: 'hasMany',
      clubs: 'many2many',
    });
  });

  it('links through a join table that has no key, and repeats itself', async () => {
    expect(await api.read('people', { preload: ['clubs'] })).toMatchObject([
      { clubs: [{ code: 'chess' }] },
      { clubs: [{ code: '007' }] },
    ]);
    await api.run('update', 'people', {
      id: 1,
      data: { clubs: [{ _request: 'delete', code: 'chess' }, { code: '007' }] },
    });
    expect(await api.read('memberships', where('person_id', 'eq', 1))).toEqual([
      { person_id: 1, club_code: '007' },
    ]);
  });

  it('keeps a text key as text', async () => {
    expect(await api.run('read', 'clubs', { id: '007' })).toEqual({ code: '007' });
    await expect(api.run('read', 'clubs', { id: 7 })).rejects.toMatchObject({ status: 404 });
  });

  it('addresses and joins by a composite key, in its declared order', async () => {
    const options = { preload: ['desks:id'] };
    for (const id of [{ floor: 2, door: 'a,b' }, '["a,b",2]']) {
      expect(await api.run('read', 'rooms', { id, options })).toEqual({
        floor: 2,
        door: 'a,b',
        desks: [{ id: 1 }],
      });
    }
    const many = Array.from({ length: 1000 }, (_item, floor) => `c,${floor}`);
    expect(await api.run('read', 'rooms', { id: many })).toEqual([{ floor: 1, door: 'c' }]);
    await expect(api.run('read', 'rooms', { id: 'c' })).rejects.toThrow(
      'a value for each of door, floor',
    );
  });

  it('lists and creates without a key, and says why it cannot do more', async () => {
    expect(await api.run('create', 'log', { data: { line: 'two' } })).toEqual({ line: 'two' });
    expect(await api.read('log', { sort: ['line'], offset: 1 })).toEqual([
      { line: 'one' },
      { line: 'two' },
    ]);
    await expect(api.run('delete', 'log', { id: 1 })).rejects.toThrow('no primary key');
    await expect(api.read('log', { cursor_forward: 1 })).rejects.toMatchObject({
      code: 'cursor_error',
    });
  });

  it('reads a view, and does not write to it', async () => {
    expect(idsOf(await api.read('bosses', where('id', 'eq', '1')))).toEqual([1]);
    await expect(api.run('create', 'bosses', { data: {} })).rejects.toMatchObject({ status: 403 });
  });

  it('does not write a generated column', async () => {
    const request = {
      operation: 'update',
      entity: 'letters',
      id: 1,
      data: { words: 300, pages: 9 },
    };
    expect(await api.engine.execute(request)).toMatchObject({
      data: { pages: 3 },
      ignoredKeys: ['pages'],
    });
  });

  it('copes with names that need quoting', async () => {
    const entity = 'Odd "name".x';
    const json = '{"select":1,"a b?":"x","ü-$1":"y","__proto__":"z","all":"w"}';
    expect(JSON.stringify(await api.run('create', entity, { data: JSON.parse(json) }))).toBe(json);
    const options = {
      ...where('all', 'eq', 'w'),
      sort: ['-ü-$1', 'a b? desc'],
      customOperators: [{ sql: `"a b?" = 'x'` }],
    };
    expect(JSON.stringify(await api.read(entity, options))).toBe(`[${json}]`);
  });
});

describe.skipIf(!hasPostgres())("PostgreSQL's own types and tables", () => {
  const UUID = '0b0e3f0c-5a1d-4c55-9d39-6c1f6a0f3e11';
  let api;
  beforeAll(async () => {
    const script = `
      CREATE TYPE mood AS ENUM ('low', 'high');
      CREATE DOMAIN age AS integer CHECK (VALUE >= 0);
      CREATE TABLE things (
        id uuid PRIMARY KEY, mood mood, age age, tags text[], counts bigint[], span interval,
        address inet, doc jsonb, ratio real, code char(3), moods mood[],
        serial integer GENERATED ALWAYS AS IDENTITY);
      CREATE TABLE parts (id integer PRIMARY KEY) PARTITION BY RANGE (id);
      CREATE TABLE parts_low PARTITION OF parts FOR VALUES FROM (0) TO (10);
      CREATE MATERIALIZED VIEW totals AS SELECT 1 AS id;
      CREATE SCHEMA "Other";
      CREATE TABLE "Other".parts (id integer PRIMARY KEY, part_id integer REFERENCES public.parts);
      INSERT INTO parts VALUES (1); INSERT INTO "Other".parts VALUES (7, 1);`;
    api = await engineOn(await databaseWith('postgres', script));
  });

  it('serves every schema, and means public by a bare name', async () => {
    const names = api.models.map(({ schema, name }) => `${schema}.${name}`);
    expect(names).toEqual(['public.parts', 'public.things', 'public.totals', 'Other.parts']);
    expect(await api.read('parts')).toEqual([{ id: 1 }]);
    const options = { preload: ['part'] };
    expect(await api.run('read', 'parts', { schema: 'Other', options })).toEqual([
      { id: 7, part_id: 1, part: { id: 1 } },
    ]);
  });

  it('writes, reads and finds each type', async () => {
    const thing = {
      id: UUID,
      mood: 'high',
      age: 3,
      tags: ['a,"b"', null],
      counts: [1, '9007199254740993'],
      span: '1 day',
      address: '192.0.2.1',
      doc: [1, 'two'],
      ratio: 0.1,
      code: 'abc',
      moods: ['low', 'high'],
    };
    expect(await api.run('create', 'things', { data: thing })).toEqual({ ...thing, serial: 1 });
    for (const [column, value] of Object.entries(thing)) {
      expect(idsOf(await api.read('things', where(column, 'eq', value))), column).toEqual([UUID]);
    }
    expect(idsOf(await api.read('things', where('all', 'contains', 'HIGH')))).toEqual([UUID]);
  });

  it('blames the client for a value that only the database can judge', async () => {
    await expect(api.read('things', where('mood', 'eq', 'odd'))).rejects.toMatchObject({
      code: 'validation_error',
    });
    const data = { id: UUID.replace('0', '1'), code: 'too long' };
    await expect(api.run('create', 'things', { data })).rejects.toMatchObject({
      code: 'invalid_data',
    });
  });
});
