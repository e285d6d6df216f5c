import {
  type ArchivedMedia,
  type ArchivedMessage,
  attachmentLabel,
  attachmentOf,
  mediaFacts,
  mediaName,
  typeLabel,
} from '@wakit/contracts';
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { mediaUrl, thumbnailUrl } from '../api/index.js';
import { Icon, mediaIcon } from '../ui/icon.js';
import { Card } from './cards.js';

/** The best that can be shown of an attachment. Each failure to load steps down to the next. */
export interface Showing {
  as: 'image' | 'video' | 'audio' | 'thumbnail' | 'card';
  src: string;
  poster: string | undefined;
  onError: () => void;
}

function playerFor({ type, media }: ArchivedMessage): Showing['as'] | undefined {
  // An SVG is only ever offered as a download.
  if (!media?.file || media.mime_type?.includes('svg')) return undefined;
  if (type === 'image' || type === 'sticker' || media.mime_type === 'image/gif') return 'image';
  if (type === 'video' || type === 'gif') return 'video';
  return type === 'audio' ? 'audio' : undefined;
}

export function useShowing(message: ArchivedMessage): Showing {
  const [failed, setFailed] = useState<string[]>([]);
  const file = mediaUrl(message);
  const poster = message.media?.has_thumbnail ? thumbnailUrl(message) : undefined;
  const showing = (as: Showing['as'], src: string): Showing => ({
    as,
    src,
    poster,
    onError: () => setFailed([...failed, src]),
  });
  const player = playerFor(message);
  if (player && !failed.includes(file)) return showing(player, file);
  return poster && !failed.includes(poster) ? showing('thumbnail', poster) : showing('card', '');
}

export function FileCard({ message }: { message: ArchivedMessage }): VNode {
  const media = message.media ?? {};
  const name = mediaName(media);
  const facts = [
    name && attachmentLabel(message),
    mediaFacts(media),
    !media.file && 'File not found',
  ];
  return (
    <Card
      icon={mediaIcon(message.type)}
      title={name ?? attachmentLabel(message)}
      lines={[facts.filter(Boolean).join(' · ')]}
      href={media.file && mediaUrl(message)}
      tone="missing"
    />
  );
}

function frameStyle({ width, height }: ArchivedMedia): { aspectRatio: string } {
  const ratio = width && height ? width / height : 4 / 3;
  return { aspectRatio: String(Math.min(Math.max(ratio, 0.8), 2.2)) };
}

interface AttachmentProps {
  message: ArchivedMessage;
  media: ArchivedMedia;
  onEnlarge: () => void;
}

function Preview({ message, media, onEnlarge }: AttachmentProps): VNode | undefined {
  const { as, src, poster, onError } = useShowing(message);
  const label = typeLabel(message);
  const card = attachmentOf(message) && <FileCard message={message} />;
  const image = { src, onError, loading: 'lazy' } as const;
  switch (as) {
    case 'image':
      return message.type === 'sticker' ? (
        <img {...image} class="sticker" alt={label} />
      ) : (
        <button type="button" class="picture" style={frameStyle(media)} onClick={onEnlarge}>
          <img {...image} alt={label} />
          {media.view_once && <span class="tag">View once</span>}
        </button>
      );
    case 'video':
      return (
        <div class="picture" style={frameStyle(media)}>
          <video
            src={src}
            poster={poster}
            controls
            loop={message.type === 'gif'}
            preload={poster ? 'none' : 'metadata'}
            aria-label={label}
            onError={onError}
          />
        </div>
      );
    case 'audio':
      return <audio src={src} controls preload="metadata" aria-label={label} onError={onError} />;
    case 'thumbnail':
      return (
        <>
          <div class="picture" style={frameStyle(media)}>
            <img {...image} alt="" />
            {card && <span class="tag">Thumbnail</span>}
          </div>
          {card}
        </>
      );
    case 'card':
      return card;
  }
}

export function Attachment(props: AttachmentProps): VNode {
  const { mismatch, transcript } = props.media;
  return (
    <>
      <Preview {...props} />
      {mismatch && (
        <div class="note">
          <b>
            <Icon name="alert" />
            The file found does not match the hash in the message
          </b>
        </div>
      )}
      {transcript && (
        <p class="aside" dir="auto">
          {transcript}
        </p>
      )}
    </>
  );
}
