import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import * as clack from '@clack/prompts';
import { terminalSafe, toWakitError } from '@wakit/contracts';

/** The user pressed Escape or Ctrl-C at a question. */
export class Cancelled extends Error {}

export interface Choice<T> {
  value: T;
  label: string;
}

function answered<T>(answer: T | symbol): T {
  if (clack.isCancel(answer)) throw new Cancelled();
  return answer as T;
}

export async function choose<T>(message: string, choices: readonly Choice<T>[]): Promise<T> {
  const options = choices.map(({ label }, value) => ({ value, label: terminalSafe(label) }));
  const index = answered<number>(await clack.select({ message, options }));
  return (choices[index] as Choice<T>).value;
}

export async function confirm(message: string, initialValue = true): Promise<boolean> {
  return answered<boolean>(await clack.confirm({ message, initialValue }));
}

/** Undoes what a terminal adds to a dropped file's path, and what only a shell would expand. */
export function cleanPath(typed: string): string {
  const text = typed.trim();
  if (existsSync(text)) return text;
  const unescaped = process.platform === 'win32' ? text : text.replace(/\\(.)/g, '$1');
  const path = /^(['"])(.*)\1$/.exec(text)?.[2] ?? unescaped;
  return path.replace(/^~(?=$|[/\\])/, () => homedir());
}

export async function askExistingPath(message: string): Promise<string> {
  const validate = (typed = ''): string | undefined =>
    existsSync(cleanPath(typed)) ? undefined : 'There is no such file or folder.';
  return cleanPath(answered<string>(await clack.text({ message, validate })));
}

export async function askNewPath(message: string, suggestion: string): Promise<string> {
  const options = { message, placeholder: suggestion, defaultValue: suggestion };
  return cleanPath(answered<string>(await clack.text(options))) || suggestion;
}

/** `name`, or `name-2` and so on if that is taken. */
export function unusedName(name: string): string {
  let candidate = name;
  for (let count = 2; existsSync(candidate); count++) candidate = `${name}-${count}`;
  return candidate;
}

export function tell(text: string): void {
  clack.log.info(terminalSafe(text));
}

export function explain(thrown: unknown): void {
  const { message, remedy } = toWakitError(thrown);
  clack.log.warn(terminalSafe(remedy ? `${message}\n${remedy}` : message));
}
