import fc from 'fast-check';

/** Ends of months and years, a leap day, a time before 1970, and NULLs. */
export const MOMENTS = `
  CREATE TABLE moments (id integer PRIMARY KEY, n integer, word text, flag boolean, at timestamptz, day date);
  INSERT INTO moments VALUES
    (1, 7, 'Éa', true, '2024-01-31 23:59:59.5', '2024-02-29'),
    (2, -3, ' b% ', false, '2021-01-03T01:00:00+02:00', '2020-12-31'),
    (3, 0, '', NULL, '1969-03-31 12:30:00', '2023-03-01'),
    (4, NULL, NULL, true, NULL, NULL);`;

const one = fc.constantFrom;

/** As a template tag: fills each gap from its arbitrary. */
const of = (strings, ...gaps) => fc.tuple(...gaps).map((values) => String.raw(strings, ...values));

/** The first choice is a leaf. */
const either = (...choices) => fc.oneof({ maxDepth: 3, depthIdentifier: 'expression' }, ...choices);

const TRUNCATIONS = ['year', 'quarter', 'month', 'week', 'day', 'hour', 'minute', 'second'];
const FIELDS = [
  'year',
  'quarter',
  'month',
  'week',
  'day',
  'doy',
  'dow',
  'isodow',
  'hour',
  'minute',
];

const kinds = fc.letrec((tie) => {
  const [integer, text, truth, time, span] = ['integer', 'text', 'truth', 'time', 'span'].map(tie);
  const comparison = one('=', '<>', '<', '>=');
  return {
    integer: either(
      one('n', 'id', '2', '-5'),
      of`(${integer} ${one(...'+-*/%')} ${integer})`,
      of`ABS(${integer})`,
      of`LENGTH(${text})`,
      of`COALESCE(${integer}, ${integer})`,
      of`EXTRACT(${one(...FIELDS)} FROM ${time})`,
      of`EXTRACT(${one('year', 'month', 'day', 'hour', 'minute')} FROM ${span})`,
      of`(day - day + ${integer})`,
    ),
    text: either(
      one('word', "'a'", "'É_'"),
      of`${one('LOWER', 'UPPER', 'TRIM')}(${text})`,
      of`(${text} || ${fc.oneof(text, integer, truth, one('day'))})`,
      of`CONCAT(${text}, ${integer})`,
      of`CASE WHEN ${truth} THEN ${text} ELSE ${text} END`,
    ),
    truth: either(
      one('flag', 'true'),
      ...[integer, text, time, span].map((kind) => of`(${kind} ${comparison} ${kind})`),
      of`(${truth} ${one('AND', 'OR', 'AND NOT')} ${truth})`,
      of`(${text} ${one('LIKE', 'NOT ILIKE')} ${one("'%a'", "'é_'", "'%\\%%'", 'word')})`,
      of`(${integer} BETWEEN ${integer} AND ${integer})`,
      of`(${integer} IN (${integer}, ${one('NULL', '0')}))`,
      of`(${fc.oneof(integer, time)} IS NULL)`,
    ),
    time: either(
      one('at', 'COALESCE(day, at)', "(day + INTERVAL '0 days')"),
      of`(${time} ${one('+', '-')} ${span})`,
      of`DATE_TRUNC('${one(...TRUNCATIONS)}', ${time})`,
    ),
    span: either(
      of`INTERVAL '${one('1 month', '30 days', '1 year 2 hours', '-1 week 3 minutes', '36:00:01')}'`,
      of`AGE(${time}, ${time})`,
      of`(${time} - ${time})`,
    ),
  };
});

export const anyExpression = fc.oneof(...Object.values(kinds));
