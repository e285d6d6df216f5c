// A process that holds one account, set up only by its environment. It reports over IPC.
import { createRequire } from 'node:module';
import { createBaileysAccount, createMemoryStore } from '../../dist/index.js';

const account = createBaileysAccount({
  store: createMemoryStore(),
  onEvents: (events) => void process.send({ events }),
  onState: (state) => process.send({ state }),
});
const loaded = Object.keys(createRequire(import.meta.url).cache);
process.send({ loadedEarly: loaded.filter((path) => /libsignal|protobufjs|qrcode/.test(path)) });
process.on('message', async (message) => {
  await account.send(message);
  console.info('Others may still print.');
  process.send({ sent: true });
});
await account.start();
