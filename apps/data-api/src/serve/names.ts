import type { ModelDefinition } from '@wakit/query-spec';
import { badSetting } from '../config/load.js';

export function keyOf({ schema, name }: ModelDefinition): string {
  return schema ? `${schema}.${name}` : name;
}

/**
 * The one item with that name, exactly or else ignoring case.
 * A name that fits nothing stops the start, since a misspelt rule would protect nothing.
 */
function findOne<Item>(
  items: readonly Item[],
  namesOf: (item: Item) => string[],
  name: string,
  { field, what }: { field: string; what: string },
): Item {
  const exact = items.filter((item) => namesOf(item).includes(name));
  const loose = items.filter((item) =>
    namesOf(item).some((candidate) => candidate.toLowerCase() === name.toLowerCase()),
  );
  const [found, another] = exact.length > 0 ? exact : loose;
  if (found && !another) return found;
  const choices = (found ? loose : items).map((item) => namesOf(item)[0]);
  const list = choices.slice(0, 30).join(', ') + (choices.length > 30 ? ', …' : '');
  const problem = found ? `more than one ${what} is named` : `there is no ${what}`;
  throw badSetting(field, `${problem} "${name}".`, `Choose from: ${list}`);
}

export function findModel(
  models: readonly ModelDefinition[],
  name: string,
  field: string,
): ModelDefinition {
  return findOne(models, (model) => [keyOf(model), model.name], name, { field, what: 'model' });
}

/** The spelling that the model has for one of `members`: its columns or relations. */
export function findMember(
  members: readonly { name: string }[],
  name: string,
  field: string,
): string {
  return findOne(members, (member) => [member.name], name, { field, what: 'column' }).name;
}
