import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { freePort, isolatedEnv, startService, waitFor } from '@wakit/test-support';
import { type Phone, startPhone } from './phone.js';
import type { PhoneOptions } from './state.js';

/** With these, adb touches no USB device, and dials only what it is told to connect to. */
export const ADB_ISOLATION = {
  ADB_MDNS: '0',
  ADB_EMU: '0',
  ADB_USB: '0',
  ADB_LOCAL_TRANSPORT_MAX_PORT: '0',
} as const;

export interface TestAdbServer {
  port: number;
  /** An environment with a new home, in which adb and wakit use this server. */
  env(): NodeJS.ProcessEnv;
  /** Runs the real client against it, and gives its stdout. */
  adb(...args: string[]): Promise<string>;
  /** Starts a phone, and waits until the server lists it in its state. */
  addPhone(options?: PhoneOptions): Promise<Phone>;
  /** Plugs a phone in again. */
  reconnect(phone: Phone): Promise<void>;
  removePhones(): Promise<void>;
  stop(): Promise<void>;
}

/** The installed adb's own server, on a free loopback port. */
export async function startAdbServer(): Promise<TestAdbServer> {
  const port = await freePort();
  const env = (): NodeJS.ProcessEnv => ({
    ...isolatedEnv(),
    ...ADB_ISOLATION,
    ANDROID_ADB_SERVER_PORT: String(port),
  });
  const options = { env: env() };
  const serverArgs = ['-L', `tcp:${port}`, 'server', 'nodaemon'];
  const service = await startService('adb', serverArgs, port, options);
  const adb = async (...args: string[]): Promise<string> =>
    (await promisify(execFile)('adb', args, options)).stdout;
  const phones: Phone[] = [];

  async function connect({ serial, options: { state = 'device' } }: Phone): Promise<void> {
    // For a phone that never gets ready, `adb connect` would wait ten seconds.
    const client = execFile('adb', ['connect', serial], options);
    await waitFor(`${serial} to be ${state}`, async () =>
      (await adb('devices')).includes(`${serial}\t${state}`),
    );
    client.kill();
  }

  async function disconnect({ serial }: Phone): Promise<void> {
    await waitFor(`${serial} to go`, async () => {
      await adb('disconnect', serial).catch(() => undefined);
      return !(await adb('devices')).includes(`${serial}\t`);
    });
  }

  return {
    port,
    env,
    adb,
    async addPhone(phoneOptions) {
      const phone = await startPhone(phoneOptions);
      phones.push(phone);
      await connect(phone);
      return phone;
    },
    async reconnect(phone) {
      phone.plugIn();
      await disconnect(phone);
      await connect(phone);
    },
    async removePhones() {
      for (const phone of phones.splice(0)) {
        await disconnect(phone);
        await phone.stop();
      }
    },
    async stop() {
      await service.stop('SIGKILL');
      await Promise.all(phones.splice(0).map((phone) => phone.stop()));
    },
  };
}
