/** Two databases that differ only in what one user may not read, and random requests by that user. */
import fc from 'fast-check';

export const SECURITY = {
  rowRule: (_user, { entity }) =>
    ({
      teams: { template: 'owner = {UserID}' },
      // A subquery, which a database leaves until last.
      people: {
        template: 'EXISTS (SELECT 1 FROM grants WHERE person = people.id AND reader = {UserID})',
      },
      grants: { has_block: true },
    })[entity],
  columnRules: (_user, { entity }) =>
    entity === 'people'
      ? [
          { path: ['salary'], accesstype: 'hide' },
          { path: ['pin'], accesstype: 'mask' },
          { path: ['file', 'grade'], accesstype: 'hide' },
        ]
      : [],
};

const SECRETS = {
  rich: `
    INSERT INTO teams VALUES (3, 2, 'a'), (4, 2, 'z');
    INSERT INTO people VALUES (4, 1, 1, 'a', 1, 'aaaa', NULL), (5, 2, 4, 'b', 2, 'b', '{}'), (6, 3, 2, 'z', 3, NULL, NULL);
    INSERT INTO grants VALUES (4, 2), (5, 2);
    UPDATE people SET salary = id, pin = 'aaa' || id, file = '{"grade":1,"desk":2}' WHERE id <= 3;`,
  poor: `
    UPDATE people SET salary = NULLIF(3 - id, 0), pin = 'zzz' || (5 - id), file = '{"grade":3,"desk":2}';`,
};

/** Foreign keys are left to the models, since a broken constraint does tell that a row exists. */
export const worldOf = (kind: string) => `
  CREATE TABLE teams (id integer PRIMARY KEY, owner integer, name text);
  CREATE TABLE people (
    id integer PRIMARY KEY, team_id integer, boss_id integer, name text, salary integer, pin text, file json);
  CREATE TABLE grants (person integer, reader integer);
  INSERT INTO teams VALUES (1, 1, 'a'), (2, 1, 'b');
  INSERT INTO people (id, team_id, boss_id, name) VALUES (1, 1, 4, 'b'), (2, 1, 1, 'a'), (3, 3, 1, NULL);
  INSERT INTO grants VALUES (1, 1), (2, 1), (3, 1);
  ${SECRETS[kind]}`;

const relation = (name, kind, target, local, far) => ({
  name,
  kind,
  target,
  localColumns: [local],
  targetColumns: [far],
});

export const RELATIONS = {
  teams: [relation('people', 'hasMany', 'people', 'id', 'team_id')],
  people: [
    relation('team', 'belongsTo', 'teams', 'team_id', 'id'),
    relation('boss', 'belongsTo', 'people', 'boss_id', 'id'),
    relation('staff', 'hasMany', 'people', 'id', 'boss_id'),
    relation('grants', 'hasMany', 'grants', 'id', 'person'),
  ],
};

const rarely = (common, rare) => fc.oneof({ weight: 8, arbitrary: common }, rare);
const id = fc.integer({ min: 1, max: 6 });
const word = fc.constantFrom('a', 'b', 'z', 'aaa1');
const some = (item) => fc.array(item, { minLength: 1, maxLength: 2 });
const secretColumn = fc.constantFrom('salary', 'SALARY', 'people.pin', "file->>'grade'", 'file');
const column = rarely(fc.constantFrom('id', 'name'), secretColumn);

const filter = fc.record({
  column: rarely(column, fc.constant('all')),
  operator: fc.constantFrom('eq', 'neq', 'gt', 'contains', 'is_null', 'in'),
  value: rarely(id, word),
  logic_operator: fc.constantFrom('AND', 'OR'),
});

const comparison = fc.oneof(
  id.map((value) => `id >= ${value}`),
  word.map((value) => `name = '${value}'`),
  column.map((name) => `${name} IS NULL`),
);
const overflow = comparison.map(
  (test) => `ABS(CASE WHEN ${test} THEN -9223372036854775807 ELSE 0 END - id / id)`,
);
const condition = fc.oneof(
  comparison,
  overflow.map((value) => `${value} = 1`),
);

/** An object with about a third of these keys. */
const someOf = (fields) =>
  fc
    .record(
      Object.fromEntries(
        Object.entries(fields).map(([key, value]) => [
          key,
          fc.oneof(fc.constant(undefined), fc.constant(undefined), value),
        ]),
      ),
    )
    .map((record) => JSON.parse(JSON.stringify(record)));

const SELECTING = {
  columns: some(fc.oneof(column, secretColumn)),
  filters: some(filter),
  sort: some(
    fc.oneof(
      column,
      column.map((name) => `-${name}`),
      overflow.map((value) => `(${value})`),
    ),
  ),
  limit: fc.integer({ min: 1, max: 3 }),
};

const PATHS = {
  teams: ['people', 'people.boss', 'people.staff.team'],
  people: ['team', 'boss', 'staff', 'team.people', 'boss.staff', 'staff', 'grants'],
};

const readOf = (entity: string) =>
  fc
    .tuple(
      someOf({
        ...SELECTING,
        preload: some(
          fc
            .tuple(
              fc.constantFrom(...PATHS[entity]),
              someOf({ ...SELECTING, where: condition, recursive: fc.boolean() }),
            )
            .map(([name, rest]) => ({ relation: name, ...rest })),
        ),
        customOperators: some(fc.record({ sql: condition })),
        computedColumns: fc.tuple(fc.record({ name: fc.constant('x'), expression: condition })),
      }),
      fc.oneof(
        fc.constant({}),
        fc.record({
          or_conditions: some(fc.record({ sql: condition })),
          filter_logic: fc.constant('OR'),
        }),
        fc.constantFrom({ distinct: true }, { search_columns: ['pin', 'name'] }, { offset: 1 }),
        fc
          .tuple(fc.constantFrom('cursor_forward', 'cursor_backward', 'fetch_row_number'), id)
          .map(([key, value]) => ({ [key]: value })),
      ),
    )
    .map(([options, extra]) => ({ operation: 'read', entity, options: { ...options, ...extra } }));

/** Updates that change nothing, but whose results and refusals could still tell. */
const update = fc.record({
  operation: fc.constant('update'),
  entity: fc.constant('people'),
  id,
  data: someOf({ salary: id, staff: some(fc.record({ id })) }),
  options: someOf({ filters: some(filter), customOperators: some(fc.record({ sql: condition })) }),
});

export const anyRequest = fc.oneof(readOf('people'), readOf('people'), readOf('teams'), update);
