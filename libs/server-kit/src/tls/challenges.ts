import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';

const CHALLENGE_PATH = '/.well-known/acme-challenge/';

/** The answers that a certificate authority will ask for over plain HTTP. */
export class Challenges {
  readonly answers = new Map<string, string>();

  /** `isServed` tells whether one of the server's own listeners has a port, and so will answer. */
  constructor(private readonly isServed: (port: number) => boolean) {}

  /** Answers the request if it is for a pending challenge. */
  answer({ url = '' }: IncomingMessage, response: ServerResponse): boolean {
    if (this.answers.size === 0 || !url.startsWith(CHALLENGE_PATH)) return false;
    const answer = this.answers.get(url.slice(CHALLENGE_PATH.length));
    if (answer) response.setHeader('Content-Type', 'text/plain').end(answer);
    return answer !== undefined;
  }

  /** Makes sure that challenges are answered at an address for as long as `work` runs. */
  async whileAnswering<T>(host: string, port: number, work: () => Promise<T>): Promise<T> {
    if (this.isServed(port)) return work();
    const server = createServer((request, response) => {
      if (!this.answer(request, response)) response.writeHead(404).end();
    });
    await once(server.listen(port, host), 'listening');
    try {
      return await work();
    } finally {
      server.close().closeAllConnections();
    }
  }
}
