import { type ModelDefinition, qualifiedName, type RelationDefinition } from './definition.js';

export interface ForeignKey {
  from: ModelDefinition;
  columns: string[];
  to: ModelDefinition;
  targetColumns: string[];
}

/** `author_id`, `authorId` and `author_row_id` all point at an `author`. */
const KEY_SUFFIX = /(?:[_ ]row)?(?:[_ ](?:id|ID|Id|key|code|fk)|(?<=[a-z])(?:Id|ID))$|^rid_/;

function stemOf({ columns: [column = '', ...others], to }: ForeignKey): string {
  const stem = column.replace(KEY_SUFFIX, '');
  return others.length === 0 && stem && stem !== column ? stem : to.name;
}

function sameSet(some: string[], others: string[] = []): boolean {
  return some.length === others.length && some.every((name) => others.includes(name));
}

function isOneToOne({ from, columns }: ForeignKey): boolean {
  if (sameSet(columns, from.primaryKey)) return true;
  return from.columns.some(({ name, unique }) => unique && sameSet(columns, [name]));
}

/** Two foreign keys that make up the primary key, or all there is besides it. */
function isJoinTable(model: ModelDefinition, keys: ForeignKey[]): boolean {
  if (keys.length !== 2 || keys.some(isOneToOne)) return false;
  const linking = keys.flatMap((key) => key.columns);
  const others = model.columns.filter(({ name }) => !linking.includes(name));
  return (
    sameSet(linking, model.primaryKey) ||
    others.every(({ name }) => model.primaryKey?.includes(name))
  );
}

/** Adds the relation under the first of its names that no column or relation has taken. */
function add(
  model: ModelDefinition,
  names: string[],
  relation: Omit<RelationDefinition, 'name'>,
): void {
  const relations = (model.relations ??= []);
  const taken = new Set([...model.columns, ...relations].map(({ name }) => name.toLowerCase()));
  let name = names.find((candidate) => !taken.has(candidate.toLowerCase()));
  for (let number = 2; name === undefined; number++) {
    if (!taken.has(`${names[0]}_${number}`.toLowerCase())) name = `${names[0]}_${number}`;
  }
  relations.push({ name, ...relation });
}

function addBelongsTo(key: ForeignKey): void {
  add(key.from, [stemOf(key), `${key.columns.join('_')}_record`], {
    kind: 'belongsTo',
    target: qualifiedName(key.to),
    localColumns: key.columns,
    targetColumns: key.targetColumns,
  });
}

function addReverse(key: ForeignKey, keys: ForeignKey[]): void {
  const { from, to } = key;
  const stem = stemOf(key);
  const byKey = `${from.name}_by_${stem === to.name ? key.columns.join('_') : stem}`;
  const isOnly = keys.filter((other) => other.from === from && other.to === to).length === 1;
  const plain = from === to ? 'children' : from.name;
  add(to, isOnly ? [plain, byKey] : [byKey], {
    kind: isOneToOne(key) ? 'hasOne' : 'hasMany',
    target: qualifiedName(from),
    localColumns: key.targetColumns,
    targetColumns: key.columns,
  });
}

function addManyToMany(near: ForeignKey, far: ForeignKey): void {
  const viaLink = `${near.to === far.to ? stemOf(far) : far.to.name}_via_${near.from.name}`;
  add(near.to, near.to === far.to ? [viaLink] : [far.to.name, viaLink], {
    kind: 'many2many',
    target: qualifiedName(far.to),
    localColumns: near.targetColumns,
    targetColumns: far.targetColumns,
    through: {
      model: qualifiedName(near.from),
      localColumns: near.columns,
      targetColumns: far.columns,
    },
  });
}

/** Gives the models a relation each way for every foreign key. */
export function inferRelations(keys: ForeignKey[]): void {
  for (const key of keys) addBelongsTo(key);
  for (const key of keys) addReverse(key, keys);
  inferManyToMany(keys);
}

/** Relates the two sides of every join table. */
export function inferManyToMany(keys: ForeignKey[]): void {
  for (const model of new Set(keys.map((key) => key.from))) {
    const own = keys.filter((key) => key.from === model);
    const [first, second] = own;
    if (!first || !second || !isJoinTable(model, own)) continue;
    addManyToMany(first, second);
    addManyToMany(second, first);
  }
}
