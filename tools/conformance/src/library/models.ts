import {
  type ColumnDefinition,
  type ColumnType,
  type Dialect,
  type ModelDefinition,
  type RelationDefinition,
  sql,
} from '@wakit/query-spec';
import { inDialect } from './databases.js';

type Columns = Record<string, ColumnType | Omit<ColumnDefinition, 'name'>>;

const columnsOf = (columns: Columns): ColumnDefinition[] =>
  Object.entries(columns).map(([name, rest]) => ({
    name,
    ...(typeof rest === 'string' ? { type: rest } : rest),
  }));

function model(name: string, columns: Columns, rest?: Partial<ModelDefinition>): ModelDefinition {
  const all = columnsOf({ id: 'integer', ...columns });
  return { schema: 'lib', name, primaryKey: ['id'], columns: all, ...rest };
}

const belongsTo = (name: string, target: string, key: string): RelationDefinition => ({
  name,
  kind: 'belongsTo',
  target,
  localColumns: [key],
  targetColumns: ['id'],
});

const hasMany = (name: string, target: string, key: string): RelationDefinition => ({
  name,
  kind: 'hasMany',
  target,
  localColumns: ['id'],
  targetColumns: [key],
});

const authors = model(
  'authors',
  {
    name: { type: 'text', nullable: false, unique: true, indexed: true },
    country: 'text',
    born: 'date',
  },
  {
    relations: [
      hasMany('books', 'books', 'author_id'),
      hasMany('edited', 'books', 'editor_id'),
      { ...hasMany('profile', 'profiles', 'author_id'), kind: 'hasOne' },
    ],
  },
);

const books = (dialect: Dialect): ModelDefinition =>
  model(
    'books',
    {
      title: { type: 'text', nullable: false },
      author_id: 'integer',
      editor_id: 'integer',
      year: 'integer',
      price: { type: 'decimal', sqlType: 'decimal(8,2)' },
      genre: 'text',
      in_print: 'boolean',
      added_at: 'timestamp',
      attrs: 'json',
    },
    {
      relations: [
        belongsTo('author', 'authors', 'author_id'),
        belongsTo('editor', 'authors', 'editor_id'),
        hasMany('reviews', 'reviews', 'book_id'),
        hasMany('notes', 'notes', 'book_id'),
        {
          ...hasMany('tags', 'tags', 'id'),
          kind: 'many2many',
          through: { model: 'book_tags', localColumns: ['book_id'], targetColumns: ['tag_id'] },
        },
      ],
      computed: { decade: { sql: 'year / 10 * 10', type: 'integer' } },
      operators: {
        sixties: 'year BETWEEN 1960 AND 1969',
        multiple_of: ({ column, value }) => sql`${column} % ${Number(value)} = 0`,
      },
      joins: {
        loved: inDialect(
          'JOIN (SELECT DISTINCT book_id FROM lib.reviews WHERE stars = 5) AS loved ON loved.book_id = id',
          dialect,
        ),
      },
    },
  );

/** Further models of the tags' table, each with other flags. */
const tagsAs = (name: string, flags: Partial<ModelDefinition>): ModelDefinition =>
  model(name, { name: 'text' }, { table: 'tags', ...flags });

export const libraryModels = (dialect: Dialect): ModelDefinition[] => [
  authors,
  books(dialect),
  model('profiles', { author_id: 'integer', website: 'text' }),
  model('reviews', { book_id: 'integer', stars: 'integer' }),
  model('tags', { name: 'text' }),
  {
    schema: 'lib',
    name: 'book_tags',
    columns: columnsOf({ book_id: 'integer', tag_id: 'integer' }),
    primaryKey: ['book_id', 'tag_id'],
  },
  model(
    'shelves',
    { parent_id: 'integer', name: 'text' },
    {
      relations: [
        belongsTo('parent', 'shelves', 'parent_id'),
        hasMany('children', 'shelves', 'parent_id'),
      ],
    },
  ),
  model(
    'members',
    {
      name: 'text',
      ssn: 'text',
      fines: 'integer',
      joined: 'date',
      prefs: 'json',
      secret: { type: 'text', hidden: true },
    },
    {
      relations: [hasMany('notes', 'notes', 'owner_id')],
      computed: { area: { sql: 'substr(ssn, 1, 3)', type: 'text' } },
    },
  ),
  model(
    'notes',
    { owner_id: 'integer', book_id: 'integer', body: 'text' },
    {
      relations: [belongsTo('owner', 'members', 'owner_id'), belongsTo('book', 'books', 'book_id')],
    },
  ),
  model('samples', {
    id: { type: 'integer', sqlType: 'bigint' },
    amount: { type: 'decimal', sqlType: dialect === 'sqlite' ? 'TEXT' : 'numeric' },
    ratio: 'float',
    zoned: 'timestamp',
    naive: 'timestamp',
    bytes: 'blob',
  }),
  model('chart', { title: 'text', year: 'integer' }, { table: 'books', rowNumberField: 'place' }),
  { name: 'settings', columns: columnsOf({ key: 'text', value: 'text' }), primaryKey: ['key'] },
  tagsAs('labels', { schema: 'shop', table: 'lib.tags' }),
  tagsAs('catalogue', {
    canPublicRead: true,
    canCreate: false,
    canUpdate: false,
    canDelete: false,
  }),
  tagsAs('suggestions', { canRead: false, canPublicCreate: true }),
  tagsAs('graffiti', { canPublicUpdate: true, canPublicDelete: true }),
  tagsAs('unguarded', { securityDisabled: true }),
  tagsAs('broken', { table: 'no_such_table' }),
];
