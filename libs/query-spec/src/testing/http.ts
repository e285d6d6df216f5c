import Fastify from 'fastify';
import { queryPlugin } from '../fastify.js';
import { closedLater } from './databases.js';

export async function appOf(engine, options = {}) {
  const app = closedLater(Fastify());
  await app.register(queryPlugin, { engine, ...options });
  return app;
}
