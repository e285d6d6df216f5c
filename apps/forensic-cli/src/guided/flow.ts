import * as clack from '@clack/prompts';
import { print, printTable } from '@wakit/cli-kit';
import { formatCount, shellCommand, terminalSafe } from '@wakit/contracts';
import { viewArchive } from '../commands/view.js';
import { runExport } from '../export/run.js';
import { printImportSummary } from '../import/command.js';
import { type ImportSummary, runImport } from '../import/run.js';
import { isInterruption } from '../interruption.js';
import { describeStats } from '../reading/overview.js';
import { withArchive } from '../reading/with-archive.js';
import { chooseOrigin } from './choose-source.js';
import { type Copied, copyFromPhone } from './copy-from-phone.js';
import { askNewPath, Cancelled, choose, explain, tell, unusedName } from './questions.js';

const CHATS_SHOWN = 10;
const FAILURES_SHOWN = 5;

/** What has been done so far, as the commands that would do it. */
class Transcript {
  readonly #commands: string[][] = [];

  add(command: string[]): string[] {
    this.#commands.push(command);
    return command;
  }

  /** Plain lines, with no frame around them, so that they can be copied. */
  print(): void {
    if (this.#commands.length === 0) return;
    tell('To do the same without questions:');
    for (const args of this.#commands.splice(0)) print(`   wakit-forensic ${shellCommand(args)}`);
  }
}

async function getSource(transcript: Transcript): Promise<{ path: string; copied?: Copied }> {
  for (;;) {
    const origin = await chooseOrigin();
    if ('path' in origin) return origin;
    const copied = await copyFromPhone(origin.serial);
    if (!copied) continue;
    transcript.add(copied.command);
    return { path: copied.folder, copied };
  }
}

async function showChats(path: string): Promise<void> {
  const chats = await withArchive(path, (archive) => archive.chats());
  const largest = chats.toSorted((a, b) => b.messages - a.messages).slice(0, CHATS_SHOWN);
  tell(chats.length > largest.length ? `The largest of ${chats.length} chats:` : 'The chats:');
  printTable(
    ['Messages', 'Chat'],
    largest.map((chat) => [chat.messages, chat.name]),
  );
}

function showFailures({ failed }: ImportSummary): void {
  for (const { error } of failed.slice(0, FAILURES_SHOWN)) explain(error);
  const others = failed.length - FAILURES_SHOWN;
  if (others > 0) tell(`${formatCount(others, 'more file')} failed. The import command names all.`);
}

function showSummary(archive: string, { stats, failed }: ImportSummary, copied?: Copied): void {
  const lines = [
    copied && `Copied ${formatCount(copied.files.length, 'file')} to ${copied.folder}.`,
    copied?.unreadable.length && `Not readable: ${formatCount(copied.unreadable.length, 'path')}.`,
    stats && `${archive} holds ${describeStats(stats)}.`,
    failed.length && `Not imported: ${formatCount(failed.length, 'file')}.`,
    copied && `Custody hash of the copy: ${copied.head}`,
    `To check that nothing has changed: wakit-forensic ${shellCommand(['verify', archive])}`,
  ];
  clack.log.success(terminalSafe(['Summary', ...lines.filter(Boolean)].join('\n')));
}

async function offerToRead(archive: string, transcript: Transcript): Promise<void> {
  const wish = await choose('How do you want to read them?', [
    { value: 'view', label: 'In my browser, with search' },
    { value: 'html', label: 'As web pages in a folder, to keep or share' },
    { value: 'later', label: 'Later' },
  ]);
  const view = ['view', '--archive', archive];
  if (wish === 'html') {
    const output = await askNewPath('Into which folder?', unusedName('chats-html'));
    const command = transcript.add([
      'export',
      '--archive',
      archive,
      '--format',
      'html',
      '-o',
      output,
    ]);
    await runExport({ archive, format: 'html', output, command });
    transcript.print();
  } else if (wish === 'view') {
    transcript.add(view);
    transcript.print();
    await viewArchive({ archive });
  }
  clack.outro(terminalSafe(`Read them at any time with: wakit-forensic ${shellCommand(view)}`));
}

async function guide(transcript: Transcript): Promise<void> {
  const { path, copied } = await getSource(transcript);
  const archive = await askNewPath(
    'Which archive do they go into? New or existing.',
    'chats.wakit',
  );
  const command = transcript.add(['import', path, '--archive', archive]);
  const summary = await runImport([path], { archive, command });
  const [firstFailure] = summary.failed;
  if (firstFailure && summary.imported.length === 0) throw firstFailure.error;

  printImportSummary({ ...summary, stats: undefined }, archive);
  showFailures(summary);
  await showChats(archive);
  showSummary(archive, summary, copied);
  transcript.print();
  await offerToRead(archive, transcript);
}

/** From a phone or a file to readable chats, by questions. */
export async function runGuidedFlow(): Promise<void> {
  const transcript = new Transcript();
  clack.intro('wakit: from your phone to your chats. Nothing leaves this computer.');
  try {
    await guide(transcript);
  } catch (error) {
    transcript.print();
    if (!(error instanceof Cancelled) && !isInterruption(error)) throw error;
    clack.cancel('Stopped.');
    // As shells report Ctrl-C.
    process.exitCode = 130;
  }
}
