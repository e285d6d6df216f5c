// Usage: node relay.js PORT HOOK_URL
// Passes each message on to a hook. It checks no signature, makes none and stores nothing.
import Fastify from 'fastify';
import { Pool } from 'undici';

interface Call {
  entry: { changes: { value: { messages: object[] } }[] }[];
}

const [port, hookUrl = ''] = process.argv.slice(2);
const hook = new Pool(hookUrl);
const headers = { 'content-type': 'application/json' };
const app = Fastify();

app.get('/health', () => ({ status: 'ok' }));
app.post<{ Body: Call }>('/webhooks/whatsapp/:id', async (request) => {
  const body = JSON.stringify(request.body.entry[0]?.changes[0]?.value.messages[0]);
  const answer = await hook.request({ path: '/', method: 'POST', headers, body });
  await answer.body.dump();
  return { status: 'ok' };
});
await app.listen({ host: '127.0.0.1', port: Number(port) });
