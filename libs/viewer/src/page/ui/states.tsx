import type { ComponentChildren, VNode } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import type { PagedList } from '../state/paged-list.js';
import { Icon, type IconName } from './icon.js';

export function Empty(props: {
  icon: IconName;
  title: string;
  children?: ComponentChildren;
}): VNode {
  return (
    <div class="state">
      <Icon name={props.icon} />
      <strong>{props.title}</strong>
      <p>{props.children}</p>
    </div>
  );
}

export function Loading(): VNode {
  return (
    <div class="state" role="status">
      <div class="spinner" />
      <span class="unseen">Loading</span>
    </div>
  );
}

export function Failure({ error, retry }: { error: Error; retry: () => void }): VNode {
  return (
    <div class="state failed" role="alert">
      <Icon name="alert" />
      <strong>This could not be loaded</strong>
      <p>{error.message}</p>
      <button type="button" class="button" onClick={retry}>
        Try again
      </button>
    </div>
  );
}

/** A button that also presses itself when it scrolls into view. */
export function ShowMore({ onReach }: { onReach: () => void }): VNode {
  const element = useRef<HTMLDivElement>(null);
  useEffect(() => {
    const observer = new IntersectionObserver((entries) => {
      if (entries.some((entry) => entry.isIntersecting)) onReach();
    });
    if (element.current) observer.observe(element.current);
    return () => observer.disconnect();
  }, [onReach]);
  return (
    <div ref={element} class="more">
      <button type="button" class="button" onClick={onReach}>
        Show more
      </button>
    </div>
  );
}

interface PagedProps<T> {
  pages: PagedList<T>;
  empty: VNode | null;
  children: ComponentChildren;
}

/** The rows loaded so far, followed by whatever state the list is in. */
export function Paged<T>({ pages, empty, children }: PagedProps<T>): VNode {
  let ending = pages.rows.length === 0 ? empty : null;
  if (pages.error) ending = <Failure error={pages.error} retry={pages.loadMore} />;
  else if (pages.isLoading) ending = <Loading />;
  else if (pages.hasMore) ending = <ShowMore onReach={pages.loadMore} />;
  return (
    <>
      {pages.rows.length > 0 && children}
      {ending}
    </>
  );
}
