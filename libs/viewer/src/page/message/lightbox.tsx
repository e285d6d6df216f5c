import { type ArchivedMessage, mediaName, senderLabel, typeLabel } from '@wakit/contracts';
import type { VNode } from 'preact';
import { mediaUrl } from '../api/index.js';
import { useArchive } from '../state/archive.js';
import { messageLink } from '../state/route.js';
import { Dialog, IconButton } from '../ui/controls.js';
import { Icon } from '../ui/icon.js';
import { FileCard, useShowing } from './attachment.js';
import { MessageText } from './text.js';

interface LightboxProps {
  message: ArchivedMessage;
  /** Moves to the previous (-1) or next (1) attachment of a list. */
  onStep?: (step: number) => void;
  onClose: () => void;
}

function Stage({ message }: { message: ArchivedMessage }): VNode {
  const { as, src, poster, onError } = useShowing(message);
  const label = typeLabel(message);
  if (as === 'card') return <FileCard message={message} />;
  if (as === 'audio') return <audio src={src} controls aria-label={label} onError={onError} />;
  return (
    <>
      <div class="stage">
        {as === 'video' ? (
          <video src={src} poster={poster} controls aria-label={label} onError={onError} />
        ) : (
          <img src={src} alt={as === 'thumbnail' ? 'Thumbnail' : label} onError={onError} />
        )}
      </div>
      {as === 'thumbnail' && <FileCard message={message} />}
    </>
  );
}

export function Lightbox({ message, onStep, onClose }: LightboxProps): VNode {
  const { calendar } = useArchive();
  const { media, text } = message;
  const onKeyDown = (event: KeyboardEvent): void => {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (step && !(event.target instanceof HTMLMediaElement)) onStep?.(step);
  };
  return (
    <Dialog
      class="lightbox"
      title={(media && mediaName(media)) ?? typeLabel(message)}
      onClose={onClose}
      onKeyDown={onKeyDown}
    >
      <Stage key={message.id} message={message} />
      {text && <MessageText text={text} mentions={message.mentions} />}
      <div class="actions">
        <small>
          <bdi>{senderLabel(message)}</bdi> in <bdi>{message.chat_name}</bdi> ·{' '}
          {calendar.dateTime(message.timestamp)}
        </small>
        {onStep && <IconButton icon="left" label="Previous" onClick={() => onStep(-1)} />}
        {onStep && <IconButton icon="right" label="Next" onClick={() => onStep(1)} />}
        {media?.file && (
          <a class="button" href={mediaUrl(message)} download>
            <Icon name="download" />
            Save
          </a>
        )}
        <a class="button primary" href={messageLink(message.id)}>
          Show in chat
        </a>
      </div>
    </Dialog>
  );
}
