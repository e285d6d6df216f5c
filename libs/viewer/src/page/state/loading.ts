import { useEffect, useReducer, useState } from 'preact/hooks';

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

/** `value`, once it has stopped changing for a moment. */
export function useSettled(value: string): string {
  const [settled, setSettled] = useState(value);
  useEffect(() => {
    const timer = setTimeout(() => setSettled(value), 200);
    return () => clearTimeout(timer);
  }, [value]);
  return settled;
}
