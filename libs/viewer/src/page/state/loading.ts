import { useEffect, useMemo, useReducer, useState } from 'preact/hooks';

export const asError = (thrown: unknown): Error =>
  thrown instanceof Error ? thrown : new Error(String(thrown));

export interface Loaded<T> {
  value?: T;
  error?: Error;
  retry: () => void;
}

/** Loads a value anew for each `subject`. */
export function useLoaded<T>(load: () => Promise<T>, subject: unknown): Loaded<T> {
  const [outcome, setOutcome] = useState<{ subject: unknown; value?: T; error?: Error }>();
  const [attempt, setAttempt] = useState(0);
  useEffect(() => {
    let isCurrent = true;
    load().then(
      (value) => isCurrent && setOutcome({ subject, value }),
      (thrown) => isCurrent && setOutcome({ subject, error: asError(thrown) }),
    );
    return () => void (isCurrent = false);
  }, [subject, attempt]);
  const retry = (): void => {
    setOutcome(undefined);
    setAttempt(attempt + 1);
  };
  return outcome && outcome.subject === subject ? { ...outcome, retry } : { retry };
}

export function useRedraw(): () => void {
  return useReducer<number, void>((count) => count + 1, 0)[1];
}

export const PAGE_SIZE = 60;

export interface Pages<T> {
  rows: T[];
  isLoading: boolean;
  hasMore: boolean;
  error?: Error;
  loadMore: () => void;
}

/** A list that grows by `PAGE_SIZE` rows at a time, and starts again for each `subject`. */
export function usePages<T>(
  loadAfter: (last: T | undefined) => Promise<T[]>,
  subject: string,
): Pages<T> {
  const redraw = useRedraw();
  return useMemo(() => {
    const pages: Pages<T> = {
      rows: [],
      isLoading: false,
      hasMore: true,
      loadMore: () => void load(),
    };
    async function load(): Promise<void> {
      if (pages.isLoading) return;
      pages.isLoading = true;
      pages.error = undefined;
      if (pages.rows.length > 0) redraw();
      try {
        const rows = await loadAfter(pages.rows.at(-1));
        pages.rows = [...pages.rows, ...rows];
        pages.hasMore = rows.length === PAGE_SIZE;
      } catch (thrown) {
        pages.error = asError(thrown);
      }
      pages.isLoading = false;
      redraw();
    }
    void load();
    return pages;
  }, [subject]);
}

/** `value`, once it has stopped changing for a moment. */
export function useSettled(value: string): string {
  const [settled, setSettled] = useState(value);
  useEffect(() => {
    const timer = setTimeout(() => setSettled(value), 200);
    return () => clearTimeout(timer);
  }, [value]);
  return settled;
}
