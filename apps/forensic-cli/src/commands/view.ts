import { examples, inform, integerBetween, print, printJson, warn } from '@wakit/cli-kit';
import { errorMessage } from '@wakit/contracts';
import type { Command } from 'commander';
import { onStopSignal } from '../stop-signals.js';

export interface ViewOptions {
  archive: string;
  port?: number;
  /** False to leave the browser closed even on a terminal. */
  open?: boolean;
  json?: boolean;
}

const OPENERS: Partial<Record<NodeJS.Platform, string[]>> = {
  darwin: ['open'],
  win32: ['rundll32', 'url.dll,FileProtocolHandler'],
};

async function openBrowser(url: string): Promise<void> {
  const opener = OPENERS[process.platform];
  const hasDesktop = opener ?? process.env.DISPLAY ?? process.env.WAYLAND_DISPLAY;
  if (!hasDesktop) return;
  const { spawn } = await import('node:child_process');
  const [program = 'xdg-open', ...args] = opener ?? [];
  spawn(program, [...args, url], { stdio: 'ignore', detached: true })
    .on('error', () => warn('No browser could be started. Open the link yourself.'))
    .unref();
}

function stopSignal(): Promise<void> {
  return new Promise((resolve) => {
    const stopListening = onStopSignal(() => {
      stopListening();
      resolve();
    });
  });
}

/** Serves the archive until Ctrl-C. */
export async function viewArchive({
  archive,
  port,
  open = true,
  json,
}: ViewOptions): Promise<void> {
  const { startViewer } = await import('@wakit/archive-server');
  const viewer = await startViewer({
    archive,
    port,
    onError: (error) => warn(errorMessage(error)),
  });
  const stopped = stopSignal();
  inform(`Showing ${archive} to this computer only. Press Ctrl-C to stop.`);
  if (json) printJson({ url: viewer.url });
  else print(viewer.url);
  if (open && process.stdout.isTTY) await openBrowser(viewer.url);
  await stopped;
  await viewer.close();
}

export function registerView(program: Command): void {
  program
    .command('view')
    .description('read and search an archive in your browser')
    .requiredOption('--archive <file>', 'the archive to show')
    .option(
      '--port <number>',
      'the port on this computer (default: any free one)',
      integerBetween(0, 65_535),
    )
    .option('--no-open', 'print the link without opening a browser')
    .option('--json', 'print the link as JSON')
    .addHelpText(
      'after',
      examples(
        'wakit-forensic view --archive chats.wakit',
        'wakit-forensic view --archive chats.wakit --port 8123 --no-open',
      ),
    )
    .action((options: ViewOptions) => viewArchive(options));
}
