import { colourIndex, initials } from '@wakit/contracts';
import type { ComponentChildren, VNode } from 'preact';
import { useId, useLayoutEffect, useRef } from 'preact/hooks';
import { Icon, type IconName } from './icon.js';

export const colourClass = (name: string): string => `colour-${colourIndex(name)}`;

export function Avatar({ name }: { name: string }): VNode {
  const letters = initials(name);
  return (
    <span class={`avatar ${colourClass(name)}`} aria-hidden="true">
      {letters === '#' ? <Icon name="person" /> : letters}
    </span>
  );
}

interface IconButtonProps {
  icon: IconName;
  label: string;
  class?: string;
  href?: string;
  onClick?: () => void;
}

export function IconButton({ icon, label, href, onClick, ...props }: IconButtonProps): VNode {
  const shared = { class: `icon-button ${props.class ?? ''}`, title: label, 'aria-label': label };
  const content = <Icon name={icon} />;
  return href ? (
    <a {...shared} href={href}>
      {content}
    </a>
  ) : (
    <button {...shared} type="button" onClick={onClick}>
      {content}
    </button>
  );
}

export function Field({ label, children }: { label: string; children: ComponentChildren }): VNode {
  return (
    <label class="field">
      <span>{label}</span>
      {children}
    </label>
  );
}

interface ChoiceProps<T> {
  label: string;
  value: T;
  onChange: (value: T) => void;
}

export function SearchBox(props: ChoiceProps<string> & { large?: boolean }): VNode {
  const input = useRef<HTMLInputElement>(null);
  useLayoutEffect(() => {
    if (props.large && !props.value) input.current?.focus();
  }, []);
  return (
    <div class={props.large ? 'search-box large' : 'search-box'}>
      <Icon name="search" />
      <input
        ref={input}
        type="search"
        dir="auto"
        maxLength={500}
        aria-label={props.label}
        placeholder={props.label}
        value={props.value}
        onInput={(event) => props.onChange(event.currentTarget.value)}
      />
    </div>
  );
}

export function Segments<T extends string>(
  props: ChoiceProps<T> & { choices: Readonly<Record<T, string>> },
): VNode {
  return (
    <div class="segments" role="group" aria-label={props.label}>
      {(Object.keys(props.choices) as T[]).map((choice) => (
        <button
          key={choice}
          type="button"
          aria-pressed={choice === props.value}
          onClick={() => props.onChange(choice)}
        >
          {props.choices[choice]}
        </button>
      ))}
    </div>
  );
}

/** Labels and values. A pair without a value is left out. */
export function Facts({ facts }: { facts: [string, ComponentChildren][] }): VNode {
  return (
    <dl class="facts">
      {facts.flatMap(([name, value]) => (value ? [<dt>{name}</dt>, <dd>{value}</dd>] : []))}
    </dl>
  );
}

export function Bar({ share }: { share: number }): VNode {
  return (
    <div class="bar">
      <div style={{ width: `${share * 100}%` }} />
    </div>
  );
}

interface DialogProps {
  title: string;
  class?: string;
  onClose: () => void;
  onKeyDown?: (event: KeyboardEvent) => void;
  children: ComponentChildren;
}

export function Dialog({ title, onClose, children, ...props }: DialogProps): VNode {
  const dialog = useRef<HTMLDialogElement>(null);
  const titleId = useId();
  const close = (): void => dialog.current?.close();
  useLayoutEffect(() => dialog.current?.showModal(), []);
  return (
    <dialog
      ref={dialog}
      class={props.class}
      aria-labelledby={titleId}
      onClose={onClose}
      onKeyDown={props.onKeyDown}
      onClick={({ target }) => {
        const leaves = (target as Element).closest('a[href^="#"]');
        if (leaves || target === dialog.current) close();
      }}
    >
      <div class="dialog-head">
        <h2 id={titleId} class="clipped">
          <bdi>{title}</bdi>
        </h2>
        <IconButton icon="close" label="Close" onClick={close} />
      </div>
      <div class="dialog-body stack">{children}</div>
    </dialog>
  );
}

interface ScreenProps {
  title: string;
  summary?: string;
  controls?: ComponentChildren;
  children: ComponentChildren;
}

export function Screen({ title, summary, controls, children }: ScreenProps): VNode {
  return (
    <section class="screen" tabIndex={0} aria-label={title}>
      <header class="screen-head">
        <div>
          <h1>{title}</h1>
          {summary && <small>{summary}</small>}
        </div>
        {controls}
      </header>
      {children}
    </section>
  );
}
