import type { VNode } from 'preact';
import type { Exchange, HttpHeaders } from '../api/types.js';

function message(firstLine: string, headers: HttpHeaders, body = ''): string {
  const lines = Object.entries(headers).map(([name, value]) => `${name}: ${String(value)}`);
  return `${[firstLine, ...lines].join('\n')}\n\n${body}`.trimEnd();
}

export function Listing({ title, text }: { title: string; text: string }): VNode {
  return (
    <figure class="listing">
      <figcaption>{title}</figcaption>
      <pre>{text}</pre>
    </figure>
  );
}

export const asJson = (value: unknown): string => JSON.stringify(value, null, 2);

/** What was sent to a hook, and what came back. */
export function ExchangeView({ exchange, body }: { exchange: Exchange; body?: string }): VNode {
  const { request, response } = exchange;
  return (
    <>
      <Listing
        title="Request"
        text={message(`${request.method} ${request.url}`, request.headers, body)}
      />
      {response && (
        <Listing
          title="Response"
          text={message(`HTTP ${response.status}`, response.headers, response.body)}
        />
      )}
    </>
  );
}

export function describeOutcome({ error, response, duration_ms }: Exchange): string {
  return error ?? `The hook answered ${response?.status} in ${duration_ms} ms.`;
}
