import type { QueryRow } from '@wakit/contracts';
import { type HookName, sql } from '@wakit/query-spec';
import { expect, it } from 'vitest';
import { inDialect } from '../library/databases.js';
import { type Library, where } from '../library/library.js';

const OPERATIONS = ['read', 'create', 'update', 'delete'] as const;

export function hookCases(library: Library): void {
  function listen(): string[] {
    const heard: string[] = [];
    const names: HookName[] = OPERATIONS.flatMap(
      (name) => [`before_${name}`, `after_${name}`] as const,
    );
    for (const name of [...names, 'before_handle', 'before_scan'] as const) {
      library.hook(name, () => heard.push(name));
    }
    return heard;
  }

  it.each(OPERATIONS)('runs the hooks of a %s in order', async (operation) => {
    const heard = listen();
    const id = operation === 'create' ? undefined : 3;
    await library.data(operation, 'tags', { id, data: { name: 'x' } });
    expect(heard).toEqual([
      'before_handle',
      `before_${operation}`,
      'before_scan',
      `after_${operation}`,
    ]);
  });

  it('runs for each record of a batch, and for nested ones', async () => {
    const seen: unknown[] = [];
    library.hook('after_create', ({ entity, related }) => seen.push([entity, related]));
    await library.data('create', 'books', {
      data: [{ title: 'a', reviews: [{ stars: 1 }] }, { title: 'b' }],
    });
    expect(seen).toEqual([
      ['reviews', true],
      ['books', false],
      ['books', false],
    ]);
  });

  it('runs in the order of registration, and stops at an error', async () => {
    const heard: number[] = [];
    library.hook('before_read', () => heard.push(1));
    library.hook('before_read', () => Promise.reject(new Error('Not today.')));
    library.hook('before_read', () => heard.push(3));
    expect(await library.send('read', 'tags')).toMatchObject({
      code: 'hook_error',
      message: 'Not today.',
    });
    expect(heard).toEqual([1]);
  });

  it('tells a hook about the request', async () => {
    let told: unknown;
    library.hook(
      'after_update',
      ({ user, schema, entity, tableName, operation, id, data, result }) => {
        told = { user, schema, entity, tableName, operation, id, data, result };
      },
    );
    await library.data('update', 'tags', { token: 'bob', id: 3, data: { NAME: 'x' } });
    expect(told).toEqual({
      user: { user_id: 2, user_name: 'bob' },
      schema: 'lib',
      entity: 'tags',
      tableName: inDialect('lib.tags', library.dialect),
      operation: 'update',
      id: 3,
      data: { name: 'x' },
      result: { id: 3, name: 'x' },
    });
  });

  it.each([
    ['before_handle', undefined, '401 unauthorized'],
    ['before_read', undefined, '400 hook_error'],
    ['before_scan', 403, '403 forbidden'],
    ['before_read', 429, '429 hook_error'],
  ] as const)('lets %s abort with the code %s', async (name, abortCode, outcome) => {
    library.hook(name, (context) =>
      Object.assign(context, { abort: true, abortCode, abortMessage: 'No.' }),
    );
    expect(await library.outcome('read', 'tags')).toBe(outcome);
    expect((await library.send('read', 'tags')).message).toBe('No.');
  });

  it('obeys changes to the options, data and result', async () => {
    library.hook('before_read', ({ options }) => (options.limit = 1));
    library.hook('before_create', ({ data }) => ((data as QueryRow).name = 'by a hook'));
    library.hook(
      'after_read',
      (context) => (context.result = [...(context.result as []), { id: 'extra' }]),
    );
    expect(await library.ids('tags')).toEqual([1, 'extra']);
    expect(await library.data('create', 'tags', { data: { name: 'sent' } })).toMatchObject({
      name: 'by a hook',
    });
  });

  it("keeps a hook's filters out of the reach of the client's OR", async () => {
    library.hook(
      'before_read',
      ({ options }) => options.filters?.push({ column: 'owner_id', operator: 'eq', value: 2 }),
      'notes',
    );
    const options = {
      ...where('id', 'eq', 2),
      filter_logic: 'OR',
      or_conditions: [{ sql: '1 = 1' }],
    };
    expect(await library.ids('notes', options)).toEqual([2, 4]);
    expect(
      await library.data('read', 'books', { id: 1, options: { preload: ['notes'] } }),
    ).toMatchObject({ notes: [{ id: 2 }] });
  });

  it('lets before_scan narrow reads and writes', async () => {
    library.hook('before_scan', ({ query }) => query.where(sql`id < ${3} OR id > 50`));
    expect(await library.ids('tags')).toEqual([1, 2]);
    expect(await library.outcome('delete', 'tags', { id: 3 })).toBe('404 not_found');
  });

  it('lets a hook turn a delete into an update', async () => {
    library.hook('before_delete', (context) =>
      Object.assign(context, { operation: 'update', data: { name: 'gone' } }),
    );
    await library.data('delete', 'tags', { id: 3 });
    expect(await library.data('read', 'tags', { id: 3 })).toEqual({ id: 3, name: 'gone' });
  });

  it('lets a soft delete take the row out of sight, and write nothing that the client sent', async () => {
    library.hook('before_scan', ({ query }) => query.where(sql`book_id IS NOT NULL`));
    library.hook('before_delete', (context) => {
      context.operation = 'update';
      (context.data as QueryRow).book_id = null;
    });
    await library.data('delete', 'notes', { data: { id: 1, owner_id: 2 } });
    expect(await library.ids('notes')).toEqual([2, 3, 4]);
    expect((await library.stored('notes'))[0]).toMatchObject({ owner_id: 1, book_id: null });
  });

  it("undoes a write and its hooks' own writes when an after-hook fails", async () => {
    const tags = sql.raw(inDialect('lib.tags', library.dialect));
    library.hook('before_create', ({ tx }) =>
      tx.query(sql`INSERT INTO ${tags} VALUES (40, 'audit')`),
    );
    library.hook('after_create', () => Promise.reject(new Error('private words')));
    const create = { data: { name: 'x' } };
    expect(await library.outcome('create', 'tags', create)).toBe('500 hook_error');
    expect(JSON.stringify(await library.send('create', 'tags', create))).not.toContain('private');
    expect(await library.ids('tags')).toEqual([1, 2, 3]);
  });

  if (library.envelope === 'header') return;

  it('hands parameters to hooks', async () => {
    const parameters = [{ name: 'reason', value: 'audit', sequence: 1 }];
    let handed: unknown;
    library.hook('before_read', ({ options }) => (handed = options.parameters));
    expect(await library.ids('tags', { parameters })).toEqual([1, 2, 3]);
    expect(handed).toEqual(parameters);
  });
}
