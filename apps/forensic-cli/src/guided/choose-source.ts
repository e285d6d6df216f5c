import type { ListedDevice } from '@wakit/adb-device';
import { errorCode } from '@wakit/contracts';
import { adbServer, installAdb } from '../phone/server.js';
import { askExistingPath, type Choice, choose, explain, tell } from './questions.js';

export type Origin = { serial: string } | { path: string };

type Answer = ListedDevice | 'again' | 'install' | 'path';

const HOW_TO_CONNECT = `No phone is connected. On an Android phone:
1. In Settings > About phone, tap Build number seven times.
2. In Settings > System > Developer options, turn on USB debugging.
3. Plug it in, unlock it and accept its prompt.`;

function choiceOf(device: ListedDevice): Choice<Answer> {
  const name = device.model ? `${device.model} (${device.serial})` : device.serial;
  return { value: device, label: name };
}

async function phoneChoices(): Promise<Choice<Answer>[]> {
  try {
    const devices = await (await adbServer()).devices();
    if (devices.length === 0) tell(HOW_TO_CONNECT);
    for (const { serial, state, remedy } of devices) {
      if (remedy) tell(`${serial} is not ready: ${state}. ${remedy}`);
    }
    return devices.filter((device) => device.state === 'device').map(choiceOf);
  } catch (error) {
    if (errorCode(error) !== 'ADB_NOT_FOUND') {
      explain(error);
      return [];
    }
    tell("Reading a phone needs Android's adb program, which is not installed.");
    return [{ value: 'install', label: 'On my phone: download adb from Google' }];
  }
}

export async function chooseOrigin(): Promise<Origin> {
  for (;;) {
    const answer = await choose<Answer>('Where are the chats?', [
      ...(await phoneChoices()),
      { value: 'again', label: 'Look for phones again' },
      { value: 'path', label: 'In a file or folder on this computer' },
    ]);
    if (typeof answer === 'object') return { serial: answer.serial };
    if (answer === 'path') return { path: await askExistingPath('Which file or folder?') };
    if (answer === 'install') await installAdb().catch(explain);
  }
}
