import type { QueryPreload, RecordId } from '@wakit/contracts';
import { invalid } from '../errors.js';
import { countOf, listOf, namesOf, recordOf, textOf } from '../query/shapes.js';
import type { HeaderRequest } from './header-options.js';

type Node = Record<string, unknown>;

/** Only to bound the recursion. The engine has the limit that clients meet. */
const MAX_DEPTH = 64;

const tableOf = (node: Node): string => textOf(node.tablename, 'tablename');

function filtersOf(node: Node): NonNullable<QueryPreload['filters']> {
  return listOf(node.filter_fields, 'filter_fields').map((item) => {
    const { field, operator, value } = recordOf(item, 'A filter');
    return { column: textOf(field, 'field'), operator: textOf(operator, 'operator'), value };
  });
}

function computedOf(node: Node): [name: string, expression: string][] {
  return namesOf(node.cql_columns, 'cql_columns').map((expression, index) => [
    `cql${index + 1}`,
    expression,
  ]);
}

function nodesUnder(node: Node): Node[] {
  const nodes = [
    ...listOf(node.parenttables, 'parenttables'),
    ...listOf(node.childtables, 'childtables'),
  ];
  return nodes.map((item) => recordOf(item, 'A table of X-Files'));
}

function preloadsOf(node: Node, depth: number): QueryPreload[] {
  if (depth > MAX_DEPTH) throw invalid('X-Files nests too deep.');
  const nodes = nodesUnder(node);
  // A recursive node that names its parent's table is that parent's recursion, not a preload of its own.
  const repeat = nodes.find(
    (child) => child.recursive === true && tableOf(child) === tableOf(node),
  );
  const own =
    depth === 0
      ? nodes
      : nodes.filter((child) => child !== repeat).concat(repeat ? nodesUnder(repeat) : []);
  return own.flatMap((child) => {
    const recursion = [child, ...nodesUnder(child)].findLast(
      (candidate) => candidate.recursive === true && tableOf(candidate) === tableOf(child),
    );
    const names = {
      relation: textOf(child.prefix, 'prefix') || tableOf(child),
      table_name: tableOf(child),
      primary_key: textOf(child.primarykey, 'primarykey'),
      foreign_key: textOf(child.foreignkey, 'foreignkey'),
      related_key: textOf(child.relatedkey, 'relatedkey'),
    };
    const conditions = namesOf(child.sql_and, 'sql_and').map((where) => ({ ...names, where }));
    const preload: QueryPreload = {
      ...names,
      columns: namesOf(child.columns, 'columns'),
      omit_columns: namesOf(child.omit_columns, 'omit_columns'),
      computed_ql: Object.fromEntries(computedOf(child)),
      filters: filtersOf(child),
      sort: namesOf(child.sort, 'sort'),
      sql_joins: namesOf(child.sql_joins, 'sql_joins'),
      limit: countOf(child.limit, 'limit'),
      offset: countOf(child.offset, 'offset'),
      recursive: recursion !== undefined,
      recursive_child_key: textOf(recursion?.relatedkey, 'relatedkey'),
      preload: preloadsOf(child, depth + 1),
    };
    return [...conditions, preload];
  });
}

/** Merges one X-Files tree with the other headers. */
export function applyXFiles(tree: unknown, request: HeaderRequest): void {
  const root = recordOf(tree, 'X-Files');
  const { options } = request;
  request.add('columns', namesOf(root.columns, 'columns'));
  request.add('omit_columns', namesOf(root.omit_columns, 'omit_columns'));
  request.add(
    'computedColumns',
    computedOf(root).map(([name, expression]) => ({ name, expression })),
  );
  request.add('filters', filtersOf(root));
  request.add('sort', namesOf(root.sort, 'sort'));
  request.add(
    'customOperators',
    namesOf(root.sql_and, 'sql_and').map((sql) => ({ sql })),
  );
  request.add(
    'or_conditions',
    namesOf(root.sql_or, 'sql_or').map((sql) => ({ sql })),
  );
  request.add('sql_joins', namesOf(root.sql_joins, 'sql_joins'));
  request.add('preload', preloadsOf(root, 0));
  options.limit ||= countOf(root.limit, 'limit');
  options.offset ||= countOf(root.offset, 'offset');
  options.cursor_forward ??= root.cursor_forward as RecordId | undefined;
  options.cursor_backward ??= root.cursor_backward as RecordId | undefined;
  if (root.skipcount === true) options.skip_count = true;
}
