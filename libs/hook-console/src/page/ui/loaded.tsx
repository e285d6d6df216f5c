import type { ComponentChildren, VNode } from 'preact';
import type { Resource } from '../state/resource.js';
import { Failure, link, Loading, type Route } from './viewer.js';

export const PAGE_SIZE = 50;

interface LoadedProps<T> {
  from: Resource<T>;
  children: (value: T) => ComponentChildren;
}

export function Loaded<T>({ from: { value, error, reload }, children }: LoadedProps<T>): VNode {
  if (value !== undefined) return <>{children(value)}</>;
  return error ? <Failure error={error} retry={reload} /> : <Loading />;
}

interface ListProps<T> {
  from: Resource<T[]>;
  empty: VNode;
  children: (item: T) => ComponentChildren;
}

export function List<T>({ from, empty, children }: ListProps<T>): VNode {
  return (
    <Loaded from={from}>
      {(items) => (items.length === 0 ? empty : <div class="rows">{items.map(children)}</div>)}
    </Loaded>
  );
}

/** Links through a log that is read newest first, `PAGE_SIZE` entries at a time. */
export function Pager(props: { route: Route; page?: { id: string | number }[] }): VNode {
  const { screen, params } = props.route;
  const last = props.page?.[PAGE_SIZE - 1];
  return (
    <div class="buttons pager">
      {params.before && (
        <a class="button" href={link(screen, { ...params, before: undefined })}>
          Newest
        </a>
      )}
      {last && (
        <a class="button" href={link(screen, { ...params, before: last.id })}>
          Older
        </a>
      )}
    </div>
  );
}
