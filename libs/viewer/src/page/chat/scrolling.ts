import type { RefObject } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { Timeline } from '../state/timeline.js';

/** How near an edge, in screens, the next page starts to load. */
const LOAD_MARGIN = 2;
const END_SLACK = 40;

const distanceToEnd = (box: Element): number => box.scrollHeight - box.scrollTop - box.clientHeight;
const rowIn = (box: Element, row: unknown): HTMLElement | null =>
  box.querySelector(`[data-row="${String(row)}"]`);

export function firstInView(box: Element): HTMLElement | undefined {
  const { top } = box.getBoundingClientRect();
  const messages = [...box.querySelectorAll<HTMLElement>('[data-row]')];
  return messages.find((message) => message.getBoundingClientRect().bottom > top + 48);
}

function showTarget(box: HTMLElement, timeline: Timeline): void {
  const target = timeline.target === undefined ? null : rowIn(box, timeline.target);
  if (!target) {
    box.scrollTop = box.scrollHeight;
    return;
  }
  const isMessage = timeline.opening.at === 'message';
  const room = isMessage ? Math.max((box.clientHeight - target.offsetHeight) / 2, 48) : 100;
  box.scrollTop = target.offsetTop - room;
  if (isMessage) target.focus({ preventScroll: true });
}

interface Scrolling {
  box: RefObject<HTMLDivElement | null>;
  isAtLatest: boolean;
  onScroll: () => void;
}

/** Keeps the reader's place while messages come and go around it, and loads ahead of them. */
export function useScrolling(timeline: Timeline): Scrolling {
  const box = useRef<HTMLDivElement>(null);
  const drawn = useRef<{ timeline: Timeline; hasNewer: boolean } | null>(null);
  const [isAtLatest, setAtLatest] = useState(true);

  // Read while rendering, because only then does the page still show the old messages.
  const isOpened = drawn.current?.timeline === timeline;
  const anchor = isOpened && box.current ? firstInView(box.current) : undefined;
  const anchorTop = anchor?.offsetTop ?? 0;
  const scrollTop = box.current?.scrollTop ?? 0;
  const oldHeight = box.current?.scrollHeight;
  const wasAtLatest =
    !!box.current && !drawn.current?.hasNewer && distanceToEnd(box.current) < END_SLACK;

  const onScroll = (): void => {
    if (!box.current || !timeline.isOpen) return;
    const { hasMore, error } = timeline;
    const margin = box.current.clientHeight * LOAD_MARGIN;
    setAtLatest(!hasMore.newer && distanceToEnd(box.current) < box.current.clientHeight / 2);
    if (error) return;
    if (hasMore.older && box.current.scrollTop < margin) void timeline.extend('older');
    else if (hasMore.newer && distanceToEnd(box.current) < margin) void timeline.extend('newer');
  };

  useLayoutEffect(() => {
    const element = box.current;
    if (!element || !timeline.isOpen) return;
    const movedTop = anchor && rowIn(element, anchor.dataset.row)?.offsetTop;
    if (!isOpened) showTarget(element, timeline);
    else if (wasAtLatest && element.scrollHeight !== oldHeight)
      element.scrollTop = element.scrollHeight;
    else if (movedTop !== undefined && movedTop !== anchorTop) {
      element.scrollTop = scrollTop + movedTop - anchorTop;
    }
    drawn.current = { timeline, hasNewer: timeline.hasMore.newer };
    onScroll();
  });

  return { box, isAtLatest, onScroll };
}
