import {
  type ArchivedMessage,
  describeDeletion,
  describeExpiry,
  type Instant,
  type MessageStatus,
  partyLabel,
  type Receipt,
  senderLabel,
  typeLabel,
} from '@wakit/contracts';
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { readSourceRows } from '../api/index.js';
import { useArchive } from '../state/archive.js';
import { useLoaded } from '../state/loading.js';
import { messageLink } from '../state/route.js';
import { Dialog, Facts } from '../ui/controls.js';
import { Icon } from '../ui/icon.js';
import { hashText, SourcePanel } from './source-panel.js';

const STATUS_WORDS: Readonly<Record<MessageStatus, string>> = {
  unsent: 'Not sent',
  sent: 'Sent',
  delivered: 'Delivered',
  read: 'Read',
  played: 'Played',
};

function LinkButtons({ message }: { message: ArchivedMessage }): VNode {
  const [label, setLabel] = useState('Copy link');
  const href = messageLink(message.id);
  const copy = async (): Promise<void> => {
    try {
      await navigator.clipboard.writeText(new URL(href, location.href).href);
      setLabel('Copied');
    } catch {
      setLabel('The browser refused to copy');
    }
  };
  return (
    <div class="actions">
      <button type="button" class="button" aria-live="polite" onClick={() => void copy()}>
        <Icon name="link" />
        {label}
      </button>
      <a class="button" href={href}>
        Link to this message
      </a>
    </div>
  );
}

function FactsSection({
  title,
  facts,
}: {
  title: string;
  facts?: Parameters<typeof Facts>[0]['facts'];
}): VNode | null {
  if (!facts?.length) return null;
  return (
    <>
      <h3>{title}</h3>
      <Facts facts={facts} />
    </>
  );
}

export function MessageDetails({
  message,
  onClose,
}: {
  message: ArchivedMessage;
  onClose: () => void;
}): VNode {
  const { calendar, sources } = useArchive();
  const { media, edited, deleted, expires_in: expiresIn } = message;
  const rows = useLoaded(() => readSourceRows(message.place.row), message.id).value;
  const at = (words: string, instant?: Instant): string =>
    instant === undefined ? words : `${words} · ${calendar.exact(instant)}`;
  const steps = ({ delivered_at, read_at, played_at }: Receipt): VNode[] =>
    Object.entries({ Delivered: delivered_at, Read: read_at, Played: played_at })
      .filter(([, instant]) => instant !== undefined)
      .map(([step, instant]) => <div>{at(step, instant)}</div>);

  return (
    <Dialog title="Message details" onClose={onClose}>
      <Facts
        facts={[
          ['From', message.type !== 'system' && <bdi>{senderLabel(message)}</bdi>],
          ['Address', message.sender],
          ['Time', calendar.exact(message.timestamp)],
          ['Type', typeLabel(message)],
          ['Status', message.status && STATUS_WORDS[message.status]],
          ['Edited', edited && at('Yes', edited.timestamp)],
          ['Deleted', deleted && at(describeDeletion(deleted), deleted.timestamp)],
          ['Timer', expiresIn && describeExpiry(expiresIn)],
          ['WhatsApp id', hashText(message.key_id)],
          ['Raw text, base64', hashText(message.text_bytes)],
          ['File', media?.path],
          ['File SHA-256', hashText(media?.sha256)],
        ]}
      />
      <LinkButtons message={message} />
      <FactsSection
        title="Reactions"
        facts={message.reactions?.map(({ by, emoji, timestamp }) => [
          partyLabel(by),
          at(emoji, timestamp),
        ])}
      />
      <FactsSection
        title="Receipts"
        facts={message.receipts?.map((receipt) => [partyLabel(receipt.by), steps(receipt)])}
      />
      <FactsSection
        title="Contact cards"
        facts={message.cards?.map((card) => [
          card.name ?? 'vCard',
          <code class="text">{card.vcard}</code>,
        ])}
      />
      <h3>Sources</h3>
      <ul class="stack">
        {sources
          .filter((source) => message.sources.includes(source.id))
          .map((source) => (
            <SourcePanel key={source.id} brief source={source} row={rows?.get(source.id)} />
          ))}
      </ul>
    </Dialog>
  );
}
