import { randomUUID } from 'node:crypto';
import { WakitError } from '@wakit/contracts';
import type { Storage } from '@wakit/webhook-hooks';
import { fromPlainError, type PlainError, toPlainError } from '../plain-error.js';

const TIMEOUT_MS = 30_000;

/** What only the instance that holds an account's socket can do. */
export type AccountCommand =
  { name: 'pairing-code'; phone: string } | { name: 'logout' } | { name: 'start' };

interface Answer {
  result?: string;
  error?: PlainError;
}

/** Has a command run by whichever instance holds the account, and gives its result. */
export async function askHolder(
  { db, signals }: Storage,
  accountId: string,
  command: AccountCommand,
): Promise<string | undefined> {
  const id = randomUUID();
  await db.query('INSERT INTO account_commands VALUES (?, ?, ?, NULL, ?)', [
    id,
    accountId,
    JSON.stringify(command),
    Date.now() + TIMEOUT_MS,
  ]);
  signals.send(`commands:${accountId}`);
  const row = await signals.until(`answered:${id}`, TIMEOUT_MS, async () => {
    const rows = await db.query<{ answer: string }>(
      "SELECT answer FROM account_commands WHERE id = ? AND answer <> ''",
      [id],
    );
    return rows[0];
  });
  await db.query('DELETE FROM account_commands WHERE id = ?', [id]);
  if (!row) {
    throw new WakitError('NOT_CONNECTED', `The account "${accountId}" did not answer in time.`, {
      kind: 'device',
      remedy: 'Look at its status, and try again.',
    });
  }
  const { result, error } = JSON.parse(row.answer) as Answer;
  if (error) throw fromPlainError(error);
  return result;
}

/** Runs the commands that wait for an account, each at most once. */
export async function answerCommands(
  { db, signals }: Storage,
  accountId: string,
  run: (command: AccountCommand) => Promise<string | void>,
): Promise<void> {
  const taken = await db.query<{ id: string; command: string }>(
    `UPDATE account_commands SET answer = ''
     WHERE account_id = ? AND answer IS NULL AND expires_at > ? RETURNING id, command`,
    [accountId, Date.now()],
  );
  for (const { id, command } of taken) {
    const answer = await run(JSON.parse(command) as AccountCommand).then(
      (result): Answer => ({ result: result ?? undefined }),
      (thrown: unknown): Answer => ({ error: toPlainError(thrown) }),
    );
    await db.query('UPDATE account_commands SET answer = ? WHERE id = ?', [
      JSON.stringify(answer),
      id,
    ]);
    signals.send(`answered:${id}`);
  }
}
