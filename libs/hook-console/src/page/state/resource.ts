import type { Filter, QueryRow, Subscription } from '@wakit/query-client';
import { useEffect, useReducer, useState } from 'preact/hooks';
import { get } from '../api/http.js';
import { asError } from '../ui/viewer.js';
import { useSession } from './session.js';

const REFRESH_EVERY_MS = 400;

export interface Resource<T> {
  value?: T;
  error?: Error;
  /** What is shown stays until the new value has come. */
  reload: () => void;
}

export function useResource<T>(path: string): Resource<T> {
  const [outcome, setOutcome] = useState<{ path: string; value?: T; error?: Error }>();
  const [round, reload] = useReducer<number, void>((count) => count + 1, 0);
  useEffect(() => {
    let isCurrent = true;
    get<T>(path).then(
      (value) => isCurrent && setOutcome({ path, value }),
      (thrown) =>
        isCurrent &&
        setOutcome((last) => ({ ...(last?.path === path && last), path, error: asError(thrown) })),
    );
    return () => void (isCurrent = false);
  }, [path, round]);
  return { ...(outcome?.path === path && outcome), reload };
}

/** Calls back when rows change, or may have changed unseen. A burst of changes is told once. */
export function useChanges(
  entity: string,
  filters: Filter<QueryRow>[],
  onChange: () => void,
): void {
  const { live } = useSession();
  useEffect(() => {
    let timer: number | undefined;
    let subscription: Subscription | undefined;
    let isCurrent = true;
    const changed = (): void => {
      timer ??= setTimeout(() => {
        timer = undefined;
        if (isCurrent) onChange();
      }, REFRESH_EVERY_MS);
    };
    const leave = (): void => void subscription?.unsubscribe().catch(() => undefined);
    const join = async (): Promise<void> => {
      const listener = { onChange: changed, onResume: changed };
      subscription = await live.table(entity).subscribe({ columns: ['owner'], filters }, listener);
      if (isCurrent) changed();
      else leave();
    };
    // The shell says that the connection is down. Until it is back, this keeps trying.
    const keepJoining = (): void =>
      void join().catch(() => setTimeout(() => isCurrent && keepJoining(), 1000));
    keepJoining();
    return () => {
      isCurrent = false;
      leave();
    };
  }, [live, entity, JSON.stringify(filters)]);
}

/** A resource that is read again whenever the entity behind it changes. */
export function useLiveResource<T>(path: string, entity: string, id?: number): Resource<T> {
  const resource = useResource<T>(path);
  const filters: Filter<QueryRow>[] = id ? [{ column: 'id', operator: 'eq', value: id }] : [];
  useChanges(entity, filters, resource.reload);
  return resource;
}
