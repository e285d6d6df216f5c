import { describeConformance } from '@wakit/conformance';
import { startServer } from './testing/servers.js';

const limits = { burst: 100_000, maxMessageBytes: 10 * 1024 * 1024 };

for (const transport of ['websocket', 'mqtt']) {
  describeConformance(
    transport,
    async (engine) => {
      const server = await startServer(engine, { limits, broker: { allowAnonymous: true } });
      const clients = new Map();
      return {
        async send({ token, operation, entity, id, ...rest }) {
          if (!clients.has(token)) clients.set(token, server.connect[transport](token));
          const client = await clients.get(token);
          const answer = await client.request(operation, entity, { ...rest, record_id: id });
          return { ok: answer.success, ...answer, ...answer.error };
        },
        close: server.stop,
      };
    },
    { envelope: 'realtime' },
  );
}
