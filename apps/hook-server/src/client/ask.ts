import { WakitError } from '@wakit/contracts';

/** The value of a flag. Without it, asks on a terminal and refuses elsewhere. */
export async function required(
  value: string | undefined,
  flag: string,
  question: string,
): Promise<string> {
  if (value !== undefined) return value;
  if (!process.stdin.isTTY) {
    throw new WakitError('MISSING_OPTION', `${flag} is missing.`, {
      kind: 'usage',
      remedy: 'Add it, or run the command on a terminal to be asked.',
    });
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
  if (isCancel(answer)) throw new WakitError('CANCELLED', 'Cancelled.', { kind: 'usage' });
  return answer;
}

/** A list from a flag that may be repeated or hold commas. */
export function commaList(value: string, earlier: string[] = []): string[] {
  return [...earlier, ...value.split(',').map((item) => item.trim())].filter(Boolean);
}
