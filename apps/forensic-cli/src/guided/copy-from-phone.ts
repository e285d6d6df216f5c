import { relative } from 'node:path';
import type { WhatsAppFile } from '@wakit/adb-device';
import { errorCode, toWakitError } from '@wakit/contracts';
import { type Acquired, type AcquireFlags, acquireSurveyed, summarise } from '../phone/acquire.js';
import { whereToFindKey } from '../keys/prompt.js';
import {
  printSurvey,
  requireFiles,
  survey,
  type SurveyFlags,
  warnOfUnreadable,
} from '../phone/survey.js';
import {
  askNewPath,
  type Choice,
  choose,
  confirm,
  explain,
  tell,
  unusedName,
} from './questions.js';

export interface Copied extends Acquired {
  /** The arguments that do the same. */
  command: string[];
}

type Narrowing = Pick<SurveyFlags, 'user' | 'app'>;

async function chooseApp(files: readonly WhatsAppFile[]): Promise<Narrowing> {
  const choices = new Map<string, Choice<Narrowing>>();
  for (const { user, package: name } of files) {
    const app = name === 'com.whatsapp' ? 'messenger' : 'business';
    const label = `${app === 'business' ? 'WhatsApp Business' : 'WhatsApp'} of user ${user}`;
    choices.set(label, { value: { user: [user], app }, label });
  }
  if (choices.size < 2) return {};
  return choose('Which backups?', [{ value: {}, label: 'All of them' }, ...choices.values()]);
}

function commandFor({ serial = '', user, app, media, output }: AcquireFlags): string[] {
  return [
    ...['acquire', '--serial', serial],
    ...(app ? ['--user', String(user?.[0]), '--app', app] : []),
    ...(media ? ['--media'] : []),
    ...['-o', output],
  ];
}

/** Copies until all is there, or the user settles for less. */
async function copy(flags: AcquireFlags): Promise<Copied> {
  for (;;) {
    const command = commandFor(flags);
    try {
      const acquired = await acquireSurveyed(await survey(flags), { ...flags, command });
      const copied = { ...acquired, folder: relative('.', acquired.folder) || '.', command };
      if (!acquired.failure) return copied;
      if (!['FILES_UNREADABLE', 'PHONE_HASH_MISMATCH'].includes(acquired.failure.code)) {
        throw acquired.failure;
      }
      explain(acquired.failure);
      if (await confirm('Go on with what was copied?')) return copied;
    } catch (error) {
      if (errorCode(error) === 'OUTPUT_EXISTS') {
        tell(`${flags.output} holds an earlier copy of this phone, which stays as it is.`);
        flags.output = await askNewPath('Which folder instead?', unusedName(flags.output));
        continue;
      }
      if (toWakitError(error).kind !== 'device') throw error;
      tell(`${toWakitError(error).message} Finished files are kept.`);
      if (!(await confirm('Reconnect it. Try again?'))) throw error;
    }
  }
}

/** Most phones hold only backups whose key needs root. That is best learnt before the copying. */
async function wantsToLookAgain(files: readonly WhatsAppFile[]): Promise<boolean> {
  if (files.some(({ kind, name }) => kind === 'backup' && /\.crypt15$/i.test(name))) return false;
  tell(whereToFindKey('crypt14'));
  return choose('None of these opens with a 64-digit key. What now?', [
    { value: true, label: 'I have made a new backup: look again' },
    { value: false, label: 'Copy these: I have the file named key' },
  ]);
}

async function showBackups(serial: string): Promise<WhatsAppFile[] | undefined> {
  try {
    const found = await survey({ serial });
    warnOfUnreadable(found);
    requireFiles(found);
    tell('The phone holds these backups. For newer messages, tap Back up in WhatsApp first.');
    printSurvey(found);
    return found.files;
  } catch (error) {
    explain(error);
    return undefined;
  }
}

/** Undefined if the phone has nothing to give, so that the user can choose again. */
export async function copyFromPhone(serial: string): Promise<Copied | undefined> {
  let files = await showBackups(serial);
  while (files && (await wantsToLookAgain(files))) files = await showBackups(serial);
  if (!files) return undefined;
  const narrowing = await chooseApp(files);
  const media = await confirm(
    'Also copy photos, videos and voice notes? That can take long.',
    false,
  );
  const output = await askNewPath('Into which folder?', 'backups');
  const copied = await copy({ serial, ...narrowing, media, output });
  tell(summarise(copied));
  return copied;
}
