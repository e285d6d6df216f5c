import { safeFileName } from '@wakit/contracts';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { parseStorage, parseUsers } from './details.js';
import { chooseDevice, parseDeviceList } from './device-list.js';
import { serverAddress } from './server.js';
import { localName } from './sources/walk.js';
import { deviceFolder } from './whatsapp/acquire.js';
import { fileDecoder } from './wire/file-decoder.js';

const SEEDED = { seed: 1, numRuns: 300 };

describe('the device list', () => {
  const devices = parseDeviceList(
    [
      'R58M12                 device usb:1-1 product:a model:SM_G973F device:b transport_id:3',
      '0123                   no permissions (user in plugdev group; are your udev rules wrong?); see [http://developer.android.com/tools/device.html] usb:1-2 transport_id:4',
      'adb-X (2)._adb-tls-connect._tcp authorizing transport_id:5',
      '(no serial number)     bootloader transport_id:6',
      'new                    hibernating device:x transport_id:7',
      '',
    ].join('\n'),
  );

  it('keeps every state, each but the ready one with a remedy', () => {
    expect(devices).toMatchObject([
      { serial: 'R58M12', state: 'device', model: 'SM G973F', transportId: 3, remedy: undefined },
      { serial: '0123', state: 'no permissions', remedy: expect.stringContaining('udev') },
      { serial: 'adb-X (2)._adb-tls-connect._tcp', state: 'authorizing' },
      { serial: '(no serial number)', state: 'bootloader' },
      { serial: 'new', state: 'unknown' },
    ]);
    expect(devices.filter((device) => device.remedy)).toHaveLength(4);
  });

  it('does not take the ready phone for granted while another is connected', () => {
    expect(() => chooseDevice(devices)).toThrow(/Several phones/);
    expect(() => chooseDevice(devices, 'x')).toThrow(/No phone with serial x.*R58M12/);
    expect(chooseDevice(devices, 'R58M12').transportId).toBe(3);
  });
});

it('tells kinds of user apart, and takes colons in their names', () => {
  const list = `Users:\r
\tUserInfo{10:Work: ACME:1030} running\r
\tUserInfo{11:null:404}\r
\tUserInfo{95:DUAL_APP:20001030} running`;
  expect(parseUsers(list)).toEqual([
    { id: 0, name: 'Owner', kind: 'owner' },
    { id: 10, name: 'Work: ACME', kind: 'work' },
    { id: 11, name: 'null', kind: 'secondary' },
    { id: 95, name: 'DUAL_APP', kind: 'dual' },
  ]);
  expect(parseStorage('df: /data: Permission denied')).toEqual({});
});

it.each([
  [{}, '127.0.0.1', 5037],
  [{ ANDROID_ADB_SERVER_PORT: ' 6000 ' }, '127.0.0.1', 6000],
  [{ ADB_SERVER_SOCKET: 'tcp:6001', ANDROID_ADB_SERVER_PORT: '6000' }, '127.0.0.1', 6001],
  [{ ADB_SERVER_SOCKET: 'tcp:[::1]:6002' }, '::1', 6002],
])('finds the server from %j', (env, host, port) => {
  expect(serverAddress({ env })).toEqual({ host, port });
});

it('refuses a server address that it cannot read, instead of using the default', () => {
  expect(() => serverAddress({ env: { ANDROID_ADB_SERVER_PORT: '70000' } })).toThrow(/70000/);
});

it('makes any name one legal segment, and keeps long names apart', () => {
  const hostile = fc.string({
    unit: fc.constantFrom(...'./\\:*"%\n aü😀'),
    maxLength: 300,
    size: 'max',
  });
  fc.assert(
    fc.property(fc.oneof(hostile, fc.constantFrom('..', '.', '', 'CON.jpg')), (name) => {
      expect(localName(name)).toMatch(/^(?!con\.)[^/\\:*"\n]*[^/\\:*"\n. ]$/i);
      expect(Buffer.byteLength(localName(name))).toBeLessThanOrEqual(240);
      expect(localName(`${name}a`)).not.toBe(localName(`${name}b`));
    }),
    SEEDED,
  );
  expect(localName('IMG 1.jpg')).toBe(safeFileName('IMG 1.jpg'));
  expect(deviceFolder('/out', '../10.0.0.2:5555')).toBe('/out/..%2F10.0.0.2%3A5555');
});

it('decodes files alike wherever the socket cuts them', () => {
  const packet = (id: string, body: Uint8Array = Buffer.alloc(0)) =>
    Buffer.concat([Buffer.from(id), Buffer.from([body.length, 0, 0, 0]), body]);
  const files = fc.array(fc.array(fc.uint8Array({ maxLength: 40 })));
  fc.assert(
    fc.property(files, fc.integer({ min: 1, max: 50 }), (contents, step) => {
      const wire = Buffer.concat([
        ...contents.flatMap((chunks) => [...chunks.map((c) => packet('DATA', c)), packet('DONE')]),
        packet('FAIL', Buffer.from('denied')),
      ]);
      const decoded = [''];
      const consume = fileDecoder([...contents.map(() => 'good'), 'bad'], {
        onData: (data) => void (decoded[decoded.length - 1] += data.toString('hex')),
        onEnd: () => void decoded.push(''),
      });
      expect(() => {
        for (let at = 0; at < wire.length; at += step) consume(wire.subarray(at, at + step));
      }).toThrow('bad is not readable: denied.');
      expect(decoded).toEqual([...contents.map((c) => Buffer.concat(c).toString('hex')), '']);
    }),
    SEEDED,
  );
});
