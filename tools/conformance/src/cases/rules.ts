import { expect, it } from 'vitest';
import { type Library, where, whereSql } from '../library/library.js';

const OWN = { template: 'owner_id = {UserID}' };

const TEMPLATES = [
  OWN.template,
  "CAST(owner_id AS text) = '{UserID}'",
  '{TableName}.owner_id = {UserID} OR 1 = 0 -- their own',
  '{PrimaryKeyName} IN (SELECT id FROM {SchemaName}.{TableName} WHERE owner_id = {UserID})',
  '{UserID} IS NOT NULL AND owner_id = {UserID}',
];

export function ruleCases(library: Library): void {
  /** The outcomes of a read, a create, an update and a delete. */
  async function outcomesFor(entity: string, token?: string): Promise<string[]> {
    const data = { name: 'x' };
    return [
      await library.outcome('read', entity, { token }),
      await library.outcome('create', entity, { token, data }),
      await library.outcome('update', entity, { token, id: 3, data }),
      await library.outcome('delete', entity, { token, id: 3 }),
    ];
  }

  const [LOGIN, DENIED] = ['401 unauthorized', '403 forbidden'];

  it.each([
    ['tags', undefined, [LOGIN, LOGIN, LOGIN, LOGIN]],
    ['nothing', undefined, [LOGIN, LOGIN, LOGIN, LOGIN]],
    ['catalogue', undefined, ['ok', LOGIN, LOGIN, LOGIN]],
    ['catalogue', 'ann', ['ok', DENIED, DENIED, '403 delete_forbidden']],
    ['suggestions', undefined, [LOGIN, 'ok', LOGIN, LOGIN]],
    ['suggestions', 'ann', [DENIED, 'ok', 'ok', 'ok']],
    ['graffiti', undefined, [LOGIN, LOGIN, 'ok', 'ok']],
    ['unguarded', undefined, ['ok', 'ok', 'ok', 'ok']],
  ])('obeys the flags of %s for the user %s', async (entity, token, outcomes) => {
    expect(await outcomesFor(entity, token)).toEqual(outcomes);
  });

  it('shows only the key to one who may write but not read', async () => {
    expect(await library.data('update', 'suggestions', { id: 1, data: {} })).toEqual({ id: 1 });
  });

  it('denies a blocked table, through a relation too', async () => {
    library.rowRules = { tags: { has_block: true }, unguarded: { has_block: true } };
    expect(await outcomesFor('tags', 'ann')).toEqual([DENIED, DENIED, DENIED, DENIED]);
    expect(await library.outcome('meta', 'tags')).toBe(DENIED);
    expect(await library.outcome('read', 'books', { options: { preload: ['tags'] } })).toBe(DENIED);
    expect(await library.outcome('update', 'books', { id: 1, data: { tags: [{ id: 3 }] } })).toBe(
      DENIED,
    );
    expect(await library.outcome('read', 'unguarded')).toBe('ok');
  });

  it.each(['rowRules', 'columnRules'] as const)(
    'refuses when the %s cannot be loaded',
    async (kind) => {
      library[kind].tags = () => {
        throw new Error('The store of rules is down.');
      };
      expect(await outcomesFor('tags', 'ann')).toEqual([DENIED, DENIED, DENIED, DENIED]);
    },
  );

  it.each(TEMPLATES)('shows each user their own rows by %s', async (template) => {
    library.rowRules.notes = { template };
    expect(await library.ids('notes')).toEqual([1, 3, 5]);
    expect(await library.ids('notes', {}, 'bob')).toEqual([2, 4]);
    expect(await library.outcome('delete', 'notes', { id: 1 })).toBe('ok');
    const { ok, data } = await library.send('read', 'notes', { token: 'mallory' });
    expect(ok ? data : []).toEqual([]);
  });

  it("holds outside all of the client's conditions", async () => {
    library.rowRules.notes = OWN;
    const options = {
      ...where('owner_id', 'eq', 2),
      filter_logic: 'OR',
      or_conditions: [{ sql: 'id > 0 OR 1 = 1' }],
    };
    expect(await library.ids('notes', options)).toEqual([1, 3, 5]);
  });

  it('holds in counts, ids, cursors, ranks and preloads', async () => {
    library.rowRules.notes = OWN;
    const outcomeOf = (options: object): Promise<string> =>
      library.outcome('read', 'notes', { options });
    expect((await library.send('read', 'notes', { options: { limit: 1 } })).metadata?.total).toBe(
      3,
    );
    expect(await library.outcome('read', 'notes', { id: 2 })).toBe('404 not_found');
    expect(await outcomeOf({ cursor_forward: 2 })).toBe('400 cursor_error');
    expect(await outcomeOf({ fetch_row_number: 2 })).toBe('404 not_found');
    expect(
      JSON.stringify(await library.send('read', 'notes', { options: { fetch_row_number: 5 } })),
    ).toContain('"row_number":3');
    expect(
      JSON.stringify(await library.rows('books', { preload: ['notes.owner.notes'] })),
    ).not.toContain('bob on');
  });

  it('holds for the join table of a many2many', async () => {
    library.rowRules.book_tags = { template: 'tag_id = 2' };
    expect(
      await library.data('read', 'books', { id: 3, options: { preload: ['tags'] } }),
    ).toMatchObject({ tags: [{ id: 2 }] });
  });

  it('lets no error tell of a row that the rule keeps back', async () => {
    // A database checks a costly rule last, after the client's expression has met every row.
    library.rowRules.notes = {
      template:
        'owner_id = (SELECT min(n.owner_id) FROM {SchemaName}.{TableName} AS n WHERE n.id >= {TableName}.id AND n.owner_id = {UserID})',
    };
    const failsFor = (start: string): object =>
      whereSql(
        `ABS(CASE WHEN body LIKE '${start}%' THEN -9223372036854775807 - 1 ELSE 0 END + id - id) = 0`,
      );
    expect(await library.outcome('read', 'notes', { options: failsFor('bob') })).toBe('ok');
  });

  it('keeps writes to the rows that it allows, before and after', async () => {
    library.rowRules.notes = OWN;
    const before = await library.stored('notes');
    expect(await library.outcome('update', 'notes', { id: 2, data: { owner_id: 1 } })).toBe(
      '404 not_found',
    );
    expect(await library.outcome('delete', 'notes', { id: 2 })).toBe('404 not_found');
    expect(await library.outcome('update', 'notes', { id: 1, data: { owner_id: 2 } })).toBe(DENIED);
    expect(await library.outcome('create', 'notes', { data: { owner_id: 2 } })).toBe(DENIED);
    expect(await library.data('update', 'notes', { data: [{ id: 2, body: 'mine' }] })).toEqual([]);
    expect(await library.stored('notes')).toEqual(before);
  });

  it.each([
    [{ id: 2, body: 'mine' }, '404 not_found'],
    [{ _request: 'delete', id: 2 }, '404 not_found'],
    [{ _request: 'upsert', id: 2, owner_id: 1 }, '409 update_error'],
    [{ owner_id: 2, body: 'forged' }, DENIED],
  ])('holds for the nested write %j', async (note, outcome) => {
    library.rowRules.notes = OWN;
    const before = await library.stored('notes');
    expect(await library.outcome('update', 'books', { id: 1, data: { notes: [note] } })).toBe(
      outcome,
    );
    expect(await library.stored('notes')).toEqual(before);
  });
}
