import { existsSync } from 'node:fs';

const REDACTED = '[redacted]';
const SECRET_FLAG = /^(-k|--key|--pass(word|phrase))$/;
const SECRET_ATTACHED = /^(-k|--key=|--pass(?:word|phrase)=)(.+)$/s;
/** 64 digits, in one run or in the groups that WhatsApp shows. */
const KEY_DIGITS = /(?:[0-9a-f][\s:,-]*){64,}/i;

/** The name of a key file is no secret, and tells a reader which key was used. */
function redactValue(value: string): string {
  return existsSync(value) && !KEY_DIGITS.test(value) ? value : REDACTED;
}

/** A command line without its keys, even one that was typed in the wrong place. */
export function withoutSecrets(args: readonly string[]): string[] {
  return args.map((arg, index) => {
    if (SECRET_FLAG.test(args[index - 1] ?? '')) return redactValue(arg);
    const [, flag, value] = SECRET_ATTACHED.exec(arg) ?? [];
    if (flag && value) return flag + redactValue(value);
    return KEY_DIGITS.test(arg) && !existsSync(arg) ? REDACTED : arg;
  });
}
