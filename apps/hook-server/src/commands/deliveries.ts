import { examples, inform, integerBetween, print, printJson, printTable } from '@wakit/cli-kit';
import { formatCount, TimeZone, WakitError, type WithIsoTimes } from '@wakit/contracts';
import type { Delivery } from '@wakit/webhook-hooks';
import { type Command, Option } from 'commander';
import { Api } from '../client/api.js';
import { localTime } from '../client/time.js';

interface FilterFlags {
  hook?: string;
  status?: string;
  since?: string;
}

const deliveryId = integerBetween(1, Number.MAX_SAFE_INTEGER);

function addFilterOptions(command: Command): Command {
  const statuses = ['pending', 'retrying', 'delivered', 'dead'];
  return command
    .option('--hook <id>', "only this hook's")
    .addOption(new Option('--status <status>', 'only those in this state').choices(statuses))
    .option('--since <time>', 'only those stored since then, in local time: 2026-03-31T18:30');
}

function toFilter({ hook, status, since }: FilterFlags): Record<string, string> {
  return {
    ...(hook !== undefined && { hook_id: hook }),
    ...(status && { status }),
    ...(since !== undefined && { since: new Date(new TimeZone().parse(since)).toISOString() }),
  };
}

async function list(flags: FilterFlags & { limit: number }, command: Command): Promise<void> {
  const api = new Api(command);
  const query = { ...toFilter(flags), limit: flags.limit };
  const found = await api.get<WithIsoTimes<Delivery>[]>('/api/deliveries', query);
  api.print(found, (deliveries) => {
    if (deliveries.length === 0) return inform('There are no such deliveries.');
    printTable(
      ['ID', 'STORED', 'HOOK', 'EVENT', 'STATUS', 'ATTEMPTS', 'LAST ERROR'],
      deliveries.map((delivery) => [
        String(delivery.id),
        localTime(delivery.created_at),
        delivery.hook_id,
        delivery.event,
        delivery.status,
        delivery.attempts,
        delivery.last_error ?? '',
      ]),
    );
  });
}

async function replay(id: number | undefined, flags: FilterFlags, command: Command): Promise<void> {
  if (id === undefined && !flags.since && !flags.status) {
    throw new WakitError('MISSING_OPTION', "Give a delivery's id, --since or --status.", {
      kind: 'usage',
    });
  }
  const api = new Api(command);
  const body = { id, ...toFilter(flags) };
  api.print(await api.post<{ replayed: number }>('/api/deliveries/replay', body), ({ replayed }) =>
    print(`Replaying ${formatCount(replayed, 'delivery', 'deliveries')}.`),
  );
}

export function deliveriesCommands(program: Command): void {
  const deliveries = program
    .command('deliveries')
    .description('read the delivery log, and replay from it')
    .addHelpText(
      'after',
      examples('wakit-hooks deliveries --status dead', 'wakit-hooks deliveries show 42'),
    );
  addFilterOptions(deliveries.command('list', { isDefault: true }))
    .description('list deliveries, newest first')
    .option('--limit <number>', 'how many', integerBetween(1, 1000), 20)
    .addHelpText('after', examples('wakit-hooks deliveries list --hook example --status dead'))
    .action(list);
  deliveries
    .command('show')
    .description('print a delivery with its payload and every attempt')
    .argument('<id>', 'the delivery', deliveryId)
    .addHelpText('after', examples('wakit-hooks deliveries show 42'))
    .action(async (id: number, _flags, command: Command) => {
      printJson(await new Api(command).get(`/api/deliveries/${id}`));
    });
  addFilterOptions(deliveries.command('replay'))
    .description('make one delivery again, or all that match')
    .argument('[id]', 'the delivery', deliveryId)
    .addHelpText(
      'after',
      examples(
        'wakit-hooks deliveries replay 42',
        'wakit-hooks deliveries replay --status dead',
        'wakit-hooks deliveries replay --hook example --since 2026-03-31T18:30',
      ),
    )
    .action(replay);
}
