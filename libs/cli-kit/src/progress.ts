import { terminalSafe } from '@wakit/contracts';

const BAR_WIDTH = 24;
const REDRAW_MS = 100;
const CLEAR_LINE = '\r\x1b[2K';

export type ReportProgress = (done: number, total: number) => void;

/**
 * Runs `work` under a progress bar on stderr, if that is a terminal.
 * The bar is drawn when told to, not on a timer, so it also moves during synchronous work.
 */
export async function withProgress<T>(
  label: string,
  work: (report: ReportProgress) => T | Promise<T>,
): Promise<T> {
  if (!process.stderr.isTTY) return work(() => undefined);
  const room = Math.max((process.stderr.columns || 80) - BAR_WIDTH - 8, 10);
  const title = terminalSafe(label).replace(/\s+/g, ' ').slice(0, room);
  let drawnAt = -Infinity;
  const report: ReportProgress = (done, total) => {
    if (performance.now() - drawnAt < REDRAW_MS) return;
    drawnAt = performance.now();
    const share = total > 0 ? Math.min(done / total, 1) : 0;
    const bar = '█'.repeat(Math.round(share * BAR_WIDTH)).padEnd(BAR_WIDTH, '░');
    process.stderr.write(`${CLEAR_LINE}${title} ${bar} ${Math.floor(share * 100)}%`);
  };
  report(0, 0);
  try {
    return await work(report);
  } finally {
    process.stderr.write(CLEAR_LINE);
  }
}
