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

function show(node: MarkupNode, query: string): ComponentChildren {
  const marked = (text: string): ComponentChildren =>
    query ? <Highlighted text={text} query={query} /> : text;
  if (typeof node === 'string') return marked(node);
  switch (node.kind) {
    case 'code':
    case 'monospace':
      return <code class={node.kind}>{marked(node.text.replace(/^\n/, ''))}</code>;
    case 'link':
      return <ExternalLink href={node.href}>{marked(node.text)}</ExternalLink>;
    case 'mention':
      return (
        <bdi class="mention" title={node.text}>
          @{node.label}
        </bdi>
      );
    default: {
      const Tag = TAGS[node.kind];
      return <Tag>{node.children.map((child) => show(child, query))}</Tag>;
    }
  }
}

export function MessageText(props: { text: string; mentions?: Party[]; query?: string }): VNode {
  return (
    <p class="text" dir="auto">
      {parseMarkup(props.text, props.mentions).map((node) => show(node, props.query ?? ''))}
    </p>
  );
}
