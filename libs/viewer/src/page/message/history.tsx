import {
  type ArchivedMessage,
  describeChange,
  earlierText,
  type Remnant,
  REMNANT_LABELS,
} from '@wakit/contracts';
import type { VNode } from 'preact';
import { useArchive } from '../state/archive.js';
import { Icon } from '../ui/icon.js';
import { Highlighted } from './text.js';

export function RemnantNote({ remnant, query = '' }: { remnant: Remnant; query?: string }): VNode {
  return (
    <div class="note remnant">
      <b>{REMNANT_LABELS[remnant.origin]}</b>
      <p dir="auto">
        <Highlighted text={remnant.text} query={query} />
      </p>
    </div>
  );
}

/** What happened to a message between sources, and what is left of it elsewhere. */
export function History({
  message,
  query = '',
}: {
  message: ArchivedMessage;
  query?: string;
}): VNode {
  const { sourceName } = useArchive();
  return (
    <>
      {message.changes?.map((change) => (
        <div class="note">
          <b>
            <Icon name="history" />
            {describeChange(change, sourceName)}
          </b>
          {earlierText(change, message) !== null && (
            <>
              <small>Earlier text</small>
              <p dir="auto">
                <Highlighted text={change.earlier_text ?? ''} query={query} />
              </p>
            </>
          )}
        </div>
      ))}
      {message.remnants?.map((remnant) => (
        <RemnantNote remnant={remnant} query={query} />
      ))}
    </>
  );
}
