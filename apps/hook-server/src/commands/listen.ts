import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import { examples, inform, integerBetween, print } from '@wakit/cli-kit';
import type { Command } from 'commander';

export const LISTEN_PORT = 8081;
const SHOWN_CHARACTERS = 100_000;

async function listen({ port, reply }: { port: number; reply?: string }): Promise<void> {
  const { createServer } = await import('node:http');
  const server = createServer((request, response) => {
    let body = '';
    request.setEncoding('utf8').on('data', (text: string) => {
      body = (body + text).slice(0, SHOWN_CHARACTERS);
    });
    request.on('end', () => {
      inform(`${request.method} ${request.url} ${String(request.headers['webhook-id'] ?? '')}`);
      print(body);
      response.setHeader('content-type', 'application/json');
      response.end(JSON.stringify(reply ? { send_message: true, text: reply } : {}));
    });
  });
  await once(server.listen(port, '127.0.0.1'), 'listening');
  inform(`Printing what arrives at http://127.0.0.1:${(server.address() as AddressInfo).port}/`);
}

export function listenCommand(program: Command): void {
  program
    .command('listen')
    .description('be a hook on this machine that prints what it gets, for trying things out')
    .option('--port <number>', 'the port', integerBetween(0, 65_535), LISTEN_PORT)
    .option('--reply <text>', 'answer every message with this')
    .addHelpText('after', examples('wakit-hooks listen', 'wakit-hooks listen --reply "Got it."'))
    .action(listen);
}
