// Usage: node server.js wakit|baseline FOLDER PORT
import fastifyStatic from '@fastify/static';
import { localProvider, StaticWeb } from '@wakit/static-web';
import { staticWebPlugin } from '@wakit/static-web/fastify';
import Fastify from 'fastify';

const [side, root = '', port] = process.argv.slice(2);
const app = Fastify();

if (side === 'wakit') {
  const web = new StaticWeb();
  web.mount({ urlPrefix: '/', provider: await localProvider(root) });
  await app.register(staticWebPlugin, { web });
} else {
  await app.register(fastifyStatic, { root, maxAge: '48h' });
}
await app.listen({ host: '127.0.0.1', port: Number(port) });
