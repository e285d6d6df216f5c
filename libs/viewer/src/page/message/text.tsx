import { type MarkupNode, parseMarkup, type Party } from '@wakit/contracts';
import type { ComponentChildren, VNode } from 'preact';
import { highlight } from '../state/highlight.js';

const TAGS = { bold: 'strong', italic: 'em', strike: 's' } as const;

export function Highlighted({ text, query }: { text: string; query: string }): VNode {
  const stretches = highlight(text, query);
  return <>{stretches.map((part) => (part.isHit ? <mark>{part.text}</mark> : part.text))}</>;
}

export function ExternalLink(props: {
  href: string;
  class?: string;
  children: ComponentChildren;
}): VNode {
  return <a {...props} target="_blank" rel="noopener noreferrer" />;
}

function show(node: MarkupNode, query: string, hasLinks: boolean): ComponentChildren {
  const marked = (text: string): ComponentChildren =>
    query ? <Highlighted text={text} query={query} /> : text;
  if (typeof node === 'string') return marked(node);
  switch (node.kind) {
    case 'code':
    case 'monospace':
      return <code class={node.kind}>{marked(node.text.replace(/^\n/, ''))}</code>;
    case 'link':
      if (!hasLinks) return marked(node.text);
      return <ExternalLink href={node.href}>{marked(node.text)}</ExternalLink>;
    case 'mention':
      return (
        <bdi class="mention" title={node.text}>
          @{node.label}
        </bdi>
      );
    default: {
      const Tag = TAGS[node.kind];
      return <Tag>{node.children.map((child) => show(child, query, hasLinks))}</Tag>;
    }
  }
}

const ONLY_EMOJI = /^(?:\p{Extended_Pictographic}[\p{Emoji_Modifier}\ufe0f]?\u200d?){1,3}$/u;

export function MessageText(props: { text: string; mentions?: Party[]; query?: string }): VNode {
  const { text, mentions, query = '' } = props;
  return (
    <p class={ONLY_EMOJI.test(text) ? 'text emoji' : 'text'} dir="auto">
      {parseMarkup(text, mentions).map((node) => show(node, query, true))}
    </p>
  );
}

/** For text inside a link, which can hold no other. */
export function QuotedText({ text }: { text: string }): VNode {
  return <>{parseMarkup(text).map((node) => show(node, '', false))}</>;
}
