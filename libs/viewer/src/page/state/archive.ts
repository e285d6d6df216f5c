import { createContext } from 'preact';
import { useContext, useEffect, useState } from 'preact/hooks';
import { type Overview, readOverview, readRevision } from '../api/index.js';
import type { Calendar } from './calendar.js';
import { asError } from './loading.js';

const POLL_MS = 1000;

/** What every screen knows of the open archive. */
export interface OpenArchive extends Overview {
  sourceName: (id: number) => string;
  calendar: Calendar;
}

export const ArchiveContext = createContext<OpenArchive | null>(null);

export function useArchive(): OpenArchive {
  const archive = useContext(ArchiveContext);
  if (!archive) throw new Error('No archive is open.');
  return archive;
}

/** Reads the overview again whenever anything has written to the archive. */
export function useLiveOverview(initial: Overview): { overview: Overview; problem?: string } {
  const [overview, setOverview] = useState(initial);
  const [problem, setProblem] = useState<string>();
  useEffect(() => {
    let latest = initial;
    let timer = setTimeout(() => void poll(), POLL_MS);
    async function poll(): Promise<void> {
      try {
        const hasChanged = !document.hidden && (await readRevision()) !== latest.revision;
        if (hasChanged) setOverview((latest = await readOverview()));
        setProblem(undefined);
      } catch (thrown) {
        setProblem(asError(thrown).message);
      }
      timer = setTimeout(() => void poll(), POLL_MS);
    }
    return () => clearTimeout(timer);
  }, []);
  return { overview, problem };
}
