import type { TableMetadata } from '@wakit/contracts';
import { expect, it } from 'vitest';
import { type Library, where } from '../library/library.js';

export function modelCases(library: Library): void {
  async function metadataOf(entity: string): Promise<TableMetadata> {
    const { data, metadata } = await library.send('meta', entity);
    return (library.envelope === 'realtime' ? metadata?.table : data) as TableMetadata;
  }

  it('serves registered models only', async () => {
    expect(await library.outcome('read', 'nothing')).toBe('404 not_found');
    expect(await library.outcome('read', 'sqlite_master', { schema: undefined })).toBe(
      '404 not_found',
    );
    expect(await library.outcome('read', 'pg_tables', { schema: 'pg_catalog' })).toBe(
      '404 not_found',
    );
  });

  it('finds a model with a schema by its bare name', async () => {
    expect(await library.data('read', 'tags', { schema: undefined })).toHaveLength(3);
  });

  it('gives a model without a schema that of the request, if it has one', async () => {
    const theme = (schema?: string): Promise<unknown> =>
      library.data('read', 'settings', { schema, id: 'theme' });
    expect(await theme()).toEqual({ key: 'theme', value: 'dark' });
    expect(await theme('lib')).toEqual({ key: 'theme', value: 'of lib' });
    expect(await library.outcome('read', 'settings', { schema: 'other' })).toBe('404 not_found');
  });

  it("prefers the schema in a model's table name to its own", async () => {
    expect(await library.data('read', 'labels', { schema: 'shop' })).toHaveLength(3);
  });

  it('matches columns and relations whatever their case', async () => {
    const options = { ...where('YEAR', 'eq', 1961), columns: ['Title'], preload: ['AUTHOR:NAME'] };
    expect(await library.rows('books', options)).toEqual([
      { title: 'Solaris', author: { name: 'Stanisław Lem' } },
    ]);
  });

  it('describes a model', async () => {
    const plain = { is_nullable: true, is_primary: false, is_unique: false, has_index: false };
    const tableName = library.dialect === 'sqlite' ? 'lib_authors' : 'lib.authors';
    expect(await metadataOf('authors')).toEqual({
      schema: 'lib',
      table: library.envelope === 'header' ? tableName : 'authors',
      relations: ['books', 'edited', 'profile'],
      columns: [
        { ...plain, name: 'id', type: 'integer', is_nullable: false, is_primary: true },
        {
          ...plain,
          name: 'name',
          type: 'string',
          is_nullable: false,
          is_unique: true,
          has_index: true,
        },
        { ...plain, name: 'country', type: 'string' },
        { ...plain, name: 'born', type: 'date' },
      ],
    });
  });

  it('names each type', async () => {
    const columns = [
      ...(await metadataOf('books')).columns,
      ...(await metadataOf('samples')).columns,
    ];
    expect(Object.fromEntries(columns.map(({ name, type }) => [name, type]))).toMatchObject({
      id: 'bigint',
      ratio: 'double',
      in_print: 'boolean',
      added_at: 'timestamp',
      price: 'decimal(8,2)',
    });
  });

  it('keeps a hidden column from every request', async () => {
    expect(
      JSON.stringify([await library.rows('members'), await metadataOf('members')]),
    ).not.toContain('secret');
    const options = where('secret', 'eq', 'one');
    expect(await library.outcome('read', 'members', { options })).toBe('400 validation_error');
  });

  it('keeps SQL and the words of the driver for the log', async () => {
    const answer = await library.send('read', 'broken');
    expect(await library.outcome('read', 'broken')).toBe('500 query_error');
    expect(JSON.stringify(answer)).not.toMatch(/no_such_table|select|sql/i);
    expect(String(library.reported[0])).toContain('no_such_table');
  });

  it.each(['create', 'update', 'delete'])('fails a %s under its own code', async (operation) => {
    const outcome = await library.outcome(operation, 'broken', { data: { id: 1, name: 'x' } });
    expect(outcome).toBe(`500 ${operation}_error`);
  });

  if (library.envelope === 'header') return;

  it('refuses an unknown operation', async () => {
    expect(await library.outcome('truncate', 'books')).toBe('400 invalid_operation');
  });
}
