/** Random rows, filters and sorts, and what they mean in plain JavaScript. It shares no code with the engine. */
import fc from 'fast-check';

const instant = (text: string) => Date.parse(text);

/** Few values for each column, so that ties are common. `order` makes a value comparable. */
const COLUMNS = {
  amount: { values: [-3, 0, 1, 2, 10, '9007199254740992', '9007199254740993'], order: BigInt },
  ratio: { values: [-0.5, 0, 0.1, 0.1 + 0.2, 2, 1e21], order: Number },
  price: { values: ['-1.50', '0.00', '9.99', '10.00', '100.10'], order: Number },
  word: {
    values: ['', 'a', 'A', 'ab', 'a b', 'b%', 'a_', 'é', 'É', "o'\\", '10', '9'],
    order: String,
  },
  flag: { values: [true, false], order: Number },
  at: {
    values: [
      '2024-01-01T00:30:00+01:00',
      '2023-12-31T23:30:00Z',
      '2024-01-01T00:00:00.001Z',
      '1969-07-20T20:17:00Z',
    ],
    order: instant,
  },
  day: { values: ['2023-12-31', '2024-01-01', '2024-02-29'], order: instant },
};

export const THINGS = `CREATE TABLE things (
  id integer PRIMARY KEY, amount bigint, ratio double precision, price decimal(8,2), word text,
  flag boolean, at timestamptz, day date);
  CREATE INDEX things_by_word ON things (word, amount);`;

const valueOf = (column: string) => fc.constantFrom(...COLUMNS[column].values);
const anyColumn = fc.constantFrom(...Object.keys(COLUMNS));

export function randomThings(count: number) {
  const fields = Object.keys(COLUMNS).map((name) => [name, fc.option(valueOf(name), { freq: 4 })]);
  const rows = fc.sample(fc.record(Object.fromEntries(fields)), { numRuns: count, seed: 1 });
  return rows.map((row, index) => ({ ...row, id: index + 1 }));
}

const filterOn = (column: string, operators: string[], value) =>
  fc.record({
    column: fc.constant(column),
    operator: fc.constantFrom(...operators),
    value,
    logic_operator: fc.constantFrom('AND', 'OR'),
  });

const anyFilter = fc.oneof(
  {
    weight: 4,
    arbitrary: anyColumn.chain((column) =>
      fc.oneof(
        filterOn(column, ['eq', 'neq', 'gt', 'gte', 'lt', 'lte'], fc.option(valueOf(column))),
        filterOn(column, ['in'], fc.array(fc.option(valueOf(column)), { maxLength: 4 })),
        filterOn(
          column,
          ['between', 'between_inclusive'],
          fc.tuple(valueOf(column), valueOf(column)),
        ),
        filterOn(column, ['is_null', 'is_not_null'], fc.constant(undefined)),
      ),
    ),
  },
  filterOn(
    'word',
    ['like', 'ilike', 'contains', 'startswith', 'endswith'],
    fc.string({ unit: fc.constantFrom(...'aAbé%_\\'), maxLength: 3 }),
  ),
);

export const anyFilters = fc.array(anyFilter, { maxLength: 4 });

export const anySort = fc.array(
  fc.record({ column: anyColumn, direction: fc.constantFrom('asc', 'desc') }),
  { maxLength: 3 },
);

function compare(column: string, a: unknown, b: unknown) {
  const [left, right] = [a, b].map((value) => COLUMNS[column].order(value));
  return left < right ? -1 : Number(left > right);
}

function isLike(text: string, pattern: string, flags: string) {
  const source = pattern.replace(
    /\\?./g,
    (item) => ({ '%': '.*', _: '.' })[item] ?? `[${item.at(-1).replace('\\', '\\\\')}]`,
  );
  return new RegExp(`^${source}$`, flags).test(text);
}

function passes(row, { column, operator, value }) {
  const stored = row[column];
  if (operator === 'is_null') return stored === null || stored === '';
  if (operator === 'is_not_null') return stored !== null && stored !== '';
  if (value === null)
    return (operator === 'eq' && stored === null) || (operator === 'neq' && stored !== null);
  if (stored === null) return false;
  const order = (other = value) => compare(column, stored, other);
  const folded = (method: string) => stored.toLowerCase()[method](value.toLowerCase());
  return {
    eq: () => order() === 0,
    neq: () => order() !== 0,
    gt: () => order() > 0,
    gte: () => order() >= 0,
    lt: () => order() < 0,
    lte: () => order() <= 0,
    in: () => value.some((item) => item !== null && order(item) === 0),
    between: () => order(value[0]) > 0 && order(value[1]) < 0,
    between_inclusive: () => order(value[0]) >= 0 && order(value[1]) <= 0,
    like: () => isLike(stored, value, 'u'),
    ilike: () => isLike(stored, value, 'ui'),
    contains: () => folded('includes'),
    startswith: () => folded('startsWith'),
    endswith: () => folded('endsWith'),
  }[operator]();
}

/** `rows` are in the order of their ids. NULL is least on SQLite and greatest on PostgreSQL. */
export function evaluate(rows, { filters, sort = [] }, dialect: string) {
  const groups = [];
  for (const filter of filters) {
    if (filter.logic_operator === 'OR' && groups.length > 0) groups.at(-1).push(filter);
    else groups.push([filter]);
  }
  const nullRank = (value) => (value === null ? (dialect === 'sqlite' ? -1 : 1) : 0);
  const byKey = (a, b, { column, direction }) => {
    const [left, right] = [a[column], b[column]];
    const order =
      left === null || right === null
        ? nullRank(left) - nullRank(right)
        : compare(column, left, right);
    return direction === 'desc' ? -order : order;
  };
  return rows
    .filter((row) => groups.every((group) => group.some((filter) => passes(row, filter))))
    .sort((a, b) => sort.reduce((order, key) => order || byKey(a, b, key), 0));
}
