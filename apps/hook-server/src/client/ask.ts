import { buffer } from 'node:stream/consumers';
import { decodeText, WakitError } from '@wakit/contracts';

const misuse = (code: string, message: string, remedy?: string): WakitError =>
  new WakitError(code, message, { kind: 'usage', remedy });

/** The value of a flag. Without it, asks on a terminal and refuses elsewhere. */
export async function required(
  value: string | undefined,
  flag: string,
  question: string,
): Promise<string> {
  if (value !== undefined) return value;
  if (!process.stdin.isTTY) {
    const remedy = 'Add it, or run the command on a terminal to be asked.';
    throw misuse('MISSING_OPTION', `${flag} is missing.`, remedy);
  }
  return ask(question, true);
}

export async function ask(question: string, needed = false): Promise<string> {
  const { isCancel, text } = await import('@clack/prompts');
  const answer = await text({
    message: question,
    output: process.stderr,
    validate: (typed) => (needed && !typed?.trim() ? 'This is needed.' : undefined),
  });
  if (isCancel(answer)) throw misuse('CANCELLED', 'Cancelled.');
  return answer;
}

export async function askSecret(question: string): Promise<string> {
  const { isCancel, password } = await import('@clack/prompts');
  const answer = await password({ message: question, output: process.stderr });
  if (isCancel(answer)) throw misuse('CANCELLED', 'Cancelled.');
  return answer ?? '';
}

/** Never from a flag, which other users of the machine can read. */
export async function newPassword(fromStdin = false): Promise<string> {
  if (fromStdin) {
    const typed = decodeText(await buffer(process.stdin), 'The password').replace(/[\r\n]+$/, '');
    if (!/[\r\n]/.test(typed)) return typed;
    throw misuse('INVALID_PASSWORD', 'The password on stdin has several lines.');
  }
  if (!process.stdin.isTTY) {
    const remedy =
      'Pipe it in with --password-stdin, or run the command on a terminal to be asked.';
    throw misuse('MISSING_OPTION', 'The new password is missing.', remedy);
  }
  const typed = await askSecret('The new password, of at least 10 characters');
  if (typed === (await askSecret('The same again'))) return typed;
  throw misuse('INVALID_PASSWORD', 'The two passwords differ.');
}

/** A list from a flag that may be repeated or hold commas. */
export function commaList(value: string, earlier: string[] = []): string[] {
  return [...earlier, ...value.split(',').map((item) => item.trim())].filter(Boolean);
}
