import type { ComponentChildren, VNode } from 'preact';
import { ActionButton, useAction } from './actions.js';
import { Icon, type IconName } from './viewer.js';

const TIME = new Intl.DateTimeFormat(undefined, { dateStyle: 'medium', timeStyle: 'medium' });

export const formatTime = (time: string | number): string => TIME.format(new Date(time));

/** The parts that there are, with a dot between them. */
export const dotted = (...parts: (string | false | null | undefined)[]): string =>
  parts.filter(Boolean).join(' · ');

export type Badge = readonly [text: string, tone: 'good' | 'warn' | 'danger' | 'plain'];

export function StatusBadge({ badge: [text, tone] }: { badge: Badge }): VNode {
  return <span class={`badge ${tone}`}>{text}</span>;
}

export function Emblem({ icon }: { icon: IconName }): VNode {
  return (
    <span class="avatar colour-0">
      <Icon name={icon} />
    </span>
  );
}

interface RowProps {
  lead?: VNode;
  title: string;
  summary?: string;
  problem?: string | null;
  badge?: Badge;
  time?: string;
  /** Makes the whole row a button. */
  onOpen?: () => void;
  children?: ComponentChildren;
}

export function Row({
  lead,
  title,
  summary,
  problem,
  badge,
  time,
  onOpen,
  children,
}: RowProps): VNode {
  const content = (
    <>
      {lead}
      <span class="row-body">
        <strong>
          <bdi>{title}</bdi>
        </strong>
        {summary && <small>{summary}</small>}
        {problem && <small class="problem">{problem}</small>}
      </span>
      <span class="row-end">
        {badge && <StatusBadge badge={badge} />}
        {time && <small>{formatTime(time)}</small>}
      </span>
      {children}
    </>
  );
  if (!onOpen) return <div class="row">{content}</div>;
  return (
    <button type="button" class="row" onClick={onOpen}>
      {content}
    </button>
  );
}

/** A key or a signing secret, at the one moment when it can be read. */
export function Secret({ label, value }: { label: string; value: string }): VNode {
  const action = useAction();
  const copy = (): Promise<string> => navigator.clipboard.writeText(value).then(() => 'Copied.');
  return (
    <div class="secret stack" role="group" aria-label={label}>
      <p role="status">
        <strong>{label}.</strong> Keep it now: it is not shown again.
      </p>
      <code>{value}</code>
      {isSecureContext && (
        <div class="buttons">
          <ActionButton action={action} work={copy}>
            Copy
          </ActionButton>
        </div>
      )}
      {action.notice}
    </div>
  );
}
