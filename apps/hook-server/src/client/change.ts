import { examples, print } from '@wakit/cli-kit';
import type { Command } from 'commander';
import { Api } from './api.js';

/** A kind of thing that the server keeps, under `/api/` and the noun's plural. */
interface Kind {
  noun: string;
  /** The field that names one. */
  key: string;
  example: string;
}

interface Change {
  name: string;
  description: string;
  /** Default: `name`. */
  route?: string;
  fields?: object;
  /** The verb that reports it. */
  done: string;
}

/** Adds a command that does one thing to one hook, account, user or key. */
export function addChange(parent: Command, { noun, key, example }: Kind, change: Change): void {
  const { name, description, route = name, fields, done } = change;
  parent
    .command(name)
    .description(description)
    .argument(`<${key}>`, `the ${noun}`)
    .addHelpText('after', examples(`wakit-hooks ${parent.name()} ${name} ${example}`))
    .action(async (which: string, _flags, command: Command) => {
      const api = new Api(command);
      const result = await api.post(`/api/${noun}s/${route}`, { [key]: which, ...fields });
      api.print(result, () => print(`${done} the ${noun} ${which}.`));
    });
}
