import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import { writeDemoArchive } from '@wakit/fixtures';
import { isolatedEnv, LAUNCHERS, runCommand, tempFolder, waitFor } from '@wakit/test-support';
import { describe, expect, it, onTestFinished } from 'vitest';

describe('view', () => {
  it('prints a link that works until Ctrl-C, and explains a port that is taken', async () => {
    const args = ['view', '--archive', await writeDemoArchive(tempFolder())];
    const child = spawn(process.execPath, [LAUNCHERS['wakit-forensic'], ...args], {
      env: isolatedEnv(),
    });
    onTestFinished(() => void child.kill());
    const stderr = text(child.stderr);
    let stdout = '';
    child.stdout.on('data', (data) => (stdout += data));
    await waitFor('the link', () => stdout.endsWith('\n'));

    expect(stdout).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/\?token=[\w-]{32}\n$/);
    const link = new URL(stdout);
    expect(await (await fetch(link)).text()).toContain('viewer.js');
    expect((await fetch(link.origin)).status).toBe(401);
    expect(await runCommand('wakit-forensic', [...args, '--port', link.port])).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('already in use'),
    });

    child.kill('SIGINT');
    expect(await once(child, 'exit')).toEqual([0, null]);
    expect(await stderr).not.toContain(link.searchParams.get('token'));
  });

  it('names an archive that is not there', async () => {
    expect(await runCommand('wakit-forensic', ['view', '--archive', 'gone.wakit'])).toMatchObject({
      code: 2,
      stdout: '',
      stderr: expect.stringContaining('There is no archive at'),
    });
  });
});
