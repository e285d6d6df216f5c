import {
  type ArchivedMessage,
  formatDuration,
  mediaFacts,
  mediaName,
  type MessageType,
  senderLabel,
  typeLabel,
} from '@wakit/contracts';
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { readAttachments } from '../api/index.js';
import { ChatSelect } from '../chat/chat-select.js';
import { useShowing } from '../message/attachment.js';
import { Lightbox } from '../message/lightbox.js';
import { useArchive } from '../state/archive.js';
import { runsOf } from '../state/calendar.js';
import { usePages } from '../state/pages.js';
import { type Route, setParams } from '../state/route.js';
import { Screen, Segments } from '../ui/controls.js';
import { Icon, mediaIcon, PICTURE_TYPES } from '../ui/icon.js';
import { Empty, Paged } from '../ui/states.js';

const KINDS = {
  pictures: 'Pictures',
  audio: 'Audio',
  documents: 'Documents',
  stickers: 'Stickers',
};
type Kind = keyof typeof KINDS;

const TYPES: Readonly<Record<Kind, MessageType[]>> = {
  pictures: PICTURE_TYPES,
  audio: ['audio'],
  documents: ['document'],
  stickers: ['sticker'],
};

interface ItemProps {
  message: ArchivedMessage;
  onOpen: () => void;
}

function Tile({ message, onOpen }: ItemProps): VNode {
  const { calendar } = useArchive();
  const { as, src, poster, onError } = useShowing(message);
  const { media, type } = message;
  const label = `${typeLabel(message)} from ${senderLabel(message)}, ${calendar.date(message.timestamp)}`;
  let preview = <img src={as === 'video' ? poster : src} alt="" loading="lazy" onError={onError} />;
  if (as === 'video' && !poster)
    preview = <video src={src} preload="metadata" muted tabIndex={-1} onError={onError} />;
  if (as === 'card') {
    preview = (
      <>
        <Icon name={mediaIcon(type)} />
        <small>{media?.file ? typeLabel(message) : 'File not found'}</small>
      </>
    );
  }
  return (
    <button type="button" class="tile" title={label} onClick={onOpen}>
      <span class="unseen">{label}</span>
      {preview}
      {as === 'thumbnail' && <span class="tag">Thumbnail</span>}
      {as === 'video' && (
        <span class="tag">
          <Icon name="play" />
          {media?.duration ? formatDuration(media.duration) : typeLabel(message)}
        </span>
      )}
    </button>
  );
}

function FileRow({ message, onOpen }: ItemProps): VNode {
  const { calendar } = useArchive();
  const media = message.media ?? {};
  const facts = [message.chat_name, mediaFacts(media), !media.file && 'File not found'];
  return (
    <button type="button" class="row" onClick={onOpen}>
      <span class="avatar colour-0">
        <Icon name={mediaIcon(message.type)} />
      </span>
      <span class="row-body">
        <span class="row-head">
          <b class="clipped" dir="auto">
            {mediaName(media) ?? typeLabel(message)}
          </b>
          <small>{calendar.date(message.timestamp)}</small>
        </span>
        <small class="clipped">{facts.filter(Boolean).join(' · ')}</small>
      </span>
    </button>
  );
}

export function MediaScreen({ route: { params } }: { route: Route }): VNode {
  const { calendar } = useArchive();
  const kind = Object.hasOwn(KINDS, params.kind ?? '') ? (params.kind as Kind) : 'pictures';
  const pages = usePages<ArchivedMessage>(
    (last) => readAttachments(TYPES[kind], params.chat, last),
    `media ${kind} ${params.chat}`,
  );
  const [open, setOpen] = useState<ArchivedMessage | null>(null);
  const isGrid = kind === 'pictures' || kind === 'stickers';
  const Item = isGrid ? Tile : FileRow;

  const step = (by: number): void => {
    const index = pages.rows.findIndex((message) => message.id === open?.id) + by;
    if (pages.hasMore && index >= pages.rows.length - 3) pages.loadMore();
    setOpen(pages.rows[index] ?? open);
  };
  const controls = (
    <>
      <Segments
        label="Kind"
        choices={KINDS}
        value={kind}
        onChange={(kind) => setParams({ kind })}
      />
      <ChatSelect value={params.chat} onChange={(chat) => setParams({ chat })} />
    </>
  );
  return (
    <Screen title="Media" controls={controls}>
      <Paged
        pages={pages}
        empty={
          <Empty icon="image" title={`No ${kind}`}>
            Choose another kind or chat.
          </Empty>
        }
      >
        {runsOf(pages.rows, (message) => calendar.month(message.timestamp)).map((month) => (
          <section key={month[0].id}>
            <h2 class="section-title">{calendar.month(month[0].timestamp)}</h2>
            <ul class={isGrid ? 'gallery' : 'rows'}>
              {month.map((message) => (
                <li key={message.id}>
                  <Item message={message} onOpen={() => setOpen(message)} />
                </li>
              ))}
            </ul>
          </section>
        ))}
      </Paged>
      {open && <Lightbox message={open} onStep={step} onClose={() => setOpen(null)} />}
    </Screen>
  );
}
