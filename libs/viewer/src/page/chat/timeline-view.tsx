import type { ArchivedMessage } from '@wakit/contracts';
import type { VNode } from 'preact';
import { useEffect, useMemo, useRef, useState } from 'preact/hooks';
import { chatReader } from '../api/index.js';
import { Bubble, type Inspection } from '../message/bubble.js';
import { MessageDetails } from '../message/details.js';
import { Lightbox } from '../message/lightbox.js';
import { useArchive } from '../state/archive.js';
import { runsOf } from '../state/calendar.js';
import { useRedraw } from '../state/loading.js';
import { go, link } from '../state/route.js';
import { type Opening, Timeline } from '../state/timeline.js';
import { IconButton } from '../ui/controls.js';
import { PICTURE_TYPES } from '../ui/icon.js';
import { arrowsThrough } from '../ui/keys.js';
import { Failure, Loading } from '../ui/states.js';
import { firstInView, useScrolling } from './scrolling.js';

interface TimelineViewProps {
  chatId: number;
  /** A new object opens the chat anew. */
  opening: Opening;
  query: string;
}

const moveFocus = arrowsThrough('.message');

function startsRun(message: ArchivedMessage, previous: ArchivedMessage | undefined): boolean {
  if (!previous || previous.type === 'system' || previous.from_me !== message.from_me) return true;
  return previous.sender !== message.sender || previous.sender_name !== message.sender_name;
}

function useTimeline(chatId: number, opening: Opening): Timeline {
  const { revision } = useArchive();
  const redraw = useRedraw();
  const seenRevision = useRef(revision);
  const timeline = useMemo(() => {
    const opened = new Timeline(chatReader(chatId), opening, redraw);
    void opened.open();
    return opened;
  }, [chatId, opening]);
  useEffect(() => {
    if (seenRevision.current !== revision) void timeline.refresh();
    seenRevision.current = revision;
  }, [revision]);
  return timeline;
}

/** The same element for the same props, which Preact then skips: a scroll redraws few messages. */
function CachedBubble(props: Parameters<typeof Bubble>[0]): VNode {
  return useMemo(() => <Bubble {...props} />, Object.values(props));
}

export function TimelineView({ chatId, opening, query }: TimelineViewProps): VNode {
  const { calendar } = useArchive();
  const timeline = useTimeline(chatId, opening);
  const { box, isAtLatest, onScroll } = useScrolling(timeline);
  const [inspection, inspect] = useState<Inspection | null>(null);
  const { messages, hasMore, error, isOpen } = timeline;
  const jump = (at?: 'start'): void => go(link(`chats/${chatId}`, { at }));
  const close = (): void => inspect(null);

  const stepThroughPictures = (by: number): void => {
    const pictures = messages.filter(({ type }) => PICTURE_TYPES.includes(type));
    const message = pictures[pictures.findIndex(({ id }) => id === inspection?.message.id) + by];
    if (message) inspect({ view: 'media', message });
  };

  const onKeyDown = (event: KeyboardEvent): void => {
    const isOnBox = event.target === box.current;
    if (!isOnBox && !(event.target as Element).matches('.message')) return;
    if (event.key === 'Home' || event.key === 'End') {
      event.preventDefault();
      box.current?.focus();
      jump(event.key === 'Home' ? 'start' : undefined);
    } else if (isOnBox && box.current && /^Arrow(Up|Down)$/.test(event.key)) {
      event.preventDefault();
      firstInView(box.current)?.focus();
    } else moveFocus(event);
  };

  const days = runsOf(messages, (message) => calendar.isoDate(message.timestamp));
  const timesSeen = new Map<string, number>();
  const dayKey = (date: string): string => {
    // A phone's clock can go back, so that a day comes twice.
    timesSeen.set(date, (timesSeen.get(date) ?? 0) + 1);
    return `${date} ${timesSeen.get(date)}`;
  };
  const targetRow = opening.at === 'message' ? timeline.target : undefined;
  return (
    <>
      <div
        ref={box}
        class="timeline"
        role="region"
        aria-label="Messages"
        aria-busy={!isOpen}
        tabIndex={0}
        onScroll={onScroll}
        onKeyDown={onKeyDown}
      >
        {!isOpen && !error && <Loading />}
        {isOpen && (
          <div class="timeline-edge">
            {hasMore.older ? <div class="spinner" /> : 'The start of this chat in the archive'}
          </div>
        )}
        {isOpen &&
          days.map((day) => (
            <div class="day" key={dayKey(calendar.isoDate(day[0].timestamp))}>
              <h3>{calendar.day(day[0].timestamp)}</h3>
              {day.map((message, index) => (
                <CachedBubble
                  key={message.place.row}
                  message={message}
                  isFirst={startsRun(message, day[index - 1])}
                  isTarget={message.place.row === targetRow}
                  query={query}
                  onInspect={inspect}
                />
              ))}
            </div>
          ))}
        {isOpen && hasMore.newer && (
          <div class="timeline-edge">
            <div class="spinner" />
          </div>
        )}
      </div>
      {error && (
        <Failure error={error} retry={() => void (isOpen ? timeline.refresh() : timeline.open())} />
      )}
      {!isAtLatest && (
        <IconButton
          class="to-latest"
          icon="down"
          label="Go to the latest message"
          onClick={() => jump()}
        />
      )}
      {inspection?.view === 'details' && (
        <MessageDetails message={inspection.message} onClose={close} />
      )}
      {inspection?.view === 'media' && (
        <Lightbox message={inspection.message} onStep={stepThroughPictures} onClose={close} />
      )}
    </>
  );
}
