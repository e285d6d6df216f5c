import type { ColumnRule } from '@wakit/query-spec';
import { expect, it } from 'vitest';
import { type Library, where, whereSql } from '../library/library.js';

const mask = (path: string, rest?: Partial<ColumnRule>): ColumnRule => ({
  path: path.split('.'),
  accesstype: 'mask',
  ...rest,
});

export function maskCases(library: Library): void {
  const ann = (): Promise<unknown> => library.data('read', 'members', { id: 1 });

  it.each([
    [{}, '***********'],
    [{ mask_start: 5 }, '*****4321'],
    [{ mask_end: 4, mask_char: '#' }, '987-65####'],
    [{ mask_start: 1, mask_end: 1 }, '*87-65-432*'],
    [{ mask_start: 9, mask_end: 9 }, '*********'],
    [{ mask_start: 1, mask_end: 2, mask_invert: true }, '987-****321'],
    [{ accesstype: 'hide' as const }, ''],
  ])('masks text by %j', async (rule, ssn) => {
    library.columnRules.members = [mask('ssn', rule)];
    expect(await ann()).toMatchObject({ name: 'Ann', ssn });
  });

  it.each(['hide', 'mask'] as const)(
    'makes numbers 0 and the rest null, to %s them',
    async (accesstype) => {
      library.columnRules.members = ['FINES', 'joined', 'prefs'].map((name) =>
        mask(name, { accesstype }),
      );
      expect(await ann()).toMatchObject({ fines: 0, joined: null, prefs: null });
    },
  );

  it('follows a path into JSON', async () => {
    library.columnRules.members = [mask('prefs.card.number')];
    expect(await ann()).toMatchObject({ prefs: { card: { number: '****', brand: 'visa' } } });
    const options = { columns: ["prefs->'card'->>'number'"] };
    expect(await library.outcome('read', 'members', { options })).toBe('403 forbidden');
  });

  it("masks a preload by its own rules, and by its parent's path through the relation", async () => {
    library.columnRules = { members: [mask('ssn')], notes: [mask('owner.name')] };
    expect(
      await library.data('read', 'notes', { id: 1, options: { preload: ['owner'] } }),
    ).toMatchObject({
      owner: { name: '***', ssn: '***********', fines: 12 },
    });
  });

  it.each([
    where('ssn', 'startswith', '9'),
    where('members.SSN', 'is_null'),
    whereSql("ssn > '5'"),
    { or_conditions: [{ sql: "ssn > '5'" }] },
    { sort: ['ssn'] },
    { sort: ['(LOWER(ssn))'] },
    { computedColumns: [{ name: 'copy', expression: 'ssn' }] },
    { columns: ['area'] },
    { columns: ['ssn'], distinct: true },
    { preload: [{ relation: 'notes', preload: [{ relation: 'owner', where: "ssn > '5'" }] }] },
  ])('refuses to use a protected column in %j', async (options) => {
    library.columnRules.members = [mask('ssn', { mask_start: 5 })];
    expect(await library.outcome('read', 'members', { options })).toBe('403 forbidden');
  });

  it('does not follow a relation by a protected key', async () => {
    library.columnRules.notes = [mask('owner_id')];
    expect(await library.outcome('read', 'notes', { options: { preload: ['owner'] } })).toBe(
      '403 forbidden',
    );
    expect(await library.outcome('read', 'members', { options: { preload: ['notes'] } })).toBe(
      '403 forbidden',
    );
  });

  it('skips a protected column in a search of all', async () => {
    const search = where('all', 'contains', '987');
    expect(await library.ids('members', search)).toEqual([1]);
    library.columnRules.members = [mask('ssn')];
    expect(await library.ids('members', search)).toEqual([]);
    expect(await library.ids('members', { ...search, search_columns: ['ssn'] })).toEqual([]);
  });

  it('keeps the stored value on update, and masks the results of writes', async () => {
    library.columnRules.members = [mask('ssn', { mask_start: 5 })];
    const data = { name: 'Anne', ssn: '*****4321' };
    expect(await library.data('update', 'members', { id: 1, data })).toMatchObject(data);
    expect((await library.stored('members'))[0]).toMatchObject({
      name: 'Anne',
      ssn: '987-65-4321',
    });
    const note = { data: { owner: { ssn: '555-55-1234' } } };
    expect(await library.data('create', 'notes', note)).toMatchObject({
      owner: { ssn: '*****1234' },
    });
    expect(JSON.stringify(await library.data('delete', 'members', { id: 2 }))).not.toContain('123');
  });
}
