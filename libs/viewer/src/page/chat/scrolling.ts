import type { ArchivedMessage } from '@wakit/contracts';
import type { RefObject } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { Timeline } from '../state/timeline.js';

/** How near an edge, in screens, the next page starts to load. */
const LOAD_MARGIN = 2;
const END_SLACK = 40;

const distanceToEnd = (box: Element): number => box.scrollHeight - box.scrollTop - box.clientHeight;
const rowIn = (box: Element, row: unknown): HTMLElement | null =>
  box.querySelector(`[data-row="${String(row)}"]`);

/** The steadier edge: a message loses its top margin and sender when its run starts earlier. */
const bottomOf = (message: HTMLElement): number => message.offsetTop + message.offsetHeight;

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
  const drawn = useRef<{ timeline: Timeline; messages: ArchivedMessage[] } | null>(null);
  const [isAtLatest, setAtLatest] = useState(true);

  // Read while rendering, because only then does the page still show the old messages.
  const isOpened = drawn.current?.timeline === timeline;
  const anchor = isOpened && box.current ? firstInView(box.current) : undefined;
  const anchorBottom = anchor ? bottomOf(anchor) : 0;
  const scrollTop = box.current?.scrollTop ?? 0;
  const hasChanged = drawn.current?.messages !== timeline.messages;
  const wasFollowing =
    timeline.isFollowing && !!box.current && distanceToEnd(box.current) < END_SLACK;

  const onScroll = (): void => {
    if (!box.current || !timeline.isOpen) return;
    const { hasMore, error } = timeline;
    const margin = box.current.clientHeight * LOAD_MARGIN;
    setAtLatest(!hasMore.newer && distanceToEnd(box.current) < box.current.clientHeight / 2);
    timeline.isFollowing = !hasMore.newer && distanceToEnd(box.current) < END_SLACK;
    if (error) return;
    if (hasMore.older && box.current.scrollTop < margin) void timeline.extend('older');
    else if (hasMore.newer && distanceToEnd(box.current) < margin) void timeline.extend('newer');
  };

  useLayoutEffect(() => {
    const element = box.current;
    if (!element || !timeline.isOpen) return;
    const moved = anchor && rowIn(element, anchor.dataset.row);
    const shift = moved ? bottomOf(moved) - anchorBottom : 0;
    if (!isOpened) showTarget(element, timeline);
    else if (wasFollowing && hasChanged) element.scrollTop = element.scrollHeight;
    else if (shift !== 0) element.scrollTop = scrollTop + shift;
    drawn.current = { timeline, messages: timeline.messages };
    onScroll();
  });

  return { box, isAtLatest, onScroll };
}
