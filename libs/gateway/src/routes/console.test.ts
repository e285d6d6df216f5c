import { hasProgram } from '@wakit/test-support';
import { startWhatsAppSimulator } from '@wakit/whatsapp-simulator';
import jsQR from 'jsqr';
import { PNG } from 'pngjs';
import { Webhook } from 'standardwebhooks';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { useConsole } from '../testing/console.js';
import { ALICE, newSqlite, runGateway } from '../testing/setup.js';
import { AUTH_KEY, PASSWORD, runWithUsers } from '../testing/users.js';

const PHONE = { viewport: { width: 360, height: 740 }, colorScheme: 'dark' };
const MARKUP = '<img src=x onerror=alert(1)>';

async function readQr(image): Promise<string | undefined> {
  const { data, width, height } = PNG.sync.read(await image.screenshot());
  return jsQR(new Uint8ClampedArray(data), width, height)?.data;
}

it('serves the console under a strict policy', async () => {
  const { call } = await runGateway(await newSqlite());
  const { headers, bytes } = await call('/');
  expect(String(bytes)).toContain('console.js');
  expect(headers.get('content-security-policy')).toMatch(
    /^default-src 'none';.*frame-ancestors 'none'/,
  );
});

describe.skipIf(!hasProgram('chromium'))('in Chromium', () => {
  const open = useConsole();

  async function signedIn(name: string, settings = {}, browsing = {}) {
    const world = await runWithUsers(newSqlite, settings);
    await world.admin('/api/users/update', { name, password: PASSWORD });
    const ui = await open(world.url, browsing);
    await ui.signIn(name);
    return { ...world, ...ui };
  }

  it('takes a newcomer from an empty server to a paired phone and a first message', async () => {
    const whatsApp = await startWhatsAppSimulator();
    onTestFinished(() => whatsApp.close());
    vi.stubEnv('WAKIT_WHATSAPP_ENDPOINT', whatsApp.env.WAKIT_WHATSAPP_ENDPOINT);
    const { url } = await runGateway(await newSqlite());
    const { page, press, sees, fill, visit, confirm, isAccessible } = await open(url, {
      colorScheme: 'dark',
    });
    await sees('No accounts yet');
    await isAccessible();
    await press('Add account');
    await fill({ Id: 'main' });
    await confirm('Add');

    const code = page.getByRole('img', { name: /QR code/ });
    await expect.poll(() => readQr(code)).toBeDefined();
    await isAccessible();
    const phone = whatsApp.phone('27830000001');
    await phone.scan(await readQr(code));
    await sees('Connected');
    await sees('+27830000001');
    await page.keyboard.press('Escape');

    whatsApp.contact(ALICE);
    await visit('Send');
    await fill({ To: '083 000 0002', Message: 'Hello' });
    await press('Send');
    await sees(`Sent to ${ALICE}@s.whatsapp.net.`);
    expect(JSON.stringify(phone.sent)).toContain('Hello');
    await isAccessible();

    await visit('Accounts');
    phone.disconnect(401);
    await sees('Not paired');
    await press(/^main/);
    await press('Pair');
    await press('Pairing code');
    await fill({ "The phone's number": '+27830000001' });
    await press('Get a code');
    await phone.enterCode((await page.locator('.pairing-code').innerText()).replace('-', ''));
    await sees('Connected');
  });

  it('adds, tests and edits a hook, shows what it was sent, and replays its dead letters', async () => {
    const world = await signedIn('root', { hooks: [] }, PHONE);
    const { page, front, press, sees, fill, visit, confirm, isAccessible, endpoint, receive } =
      world;
    await visit('Hooks');
    await press('Add hook');
    await page.getByText('Events, filters and headers').click();
    await fill({
      URL: endpoint.url.replace('//', '//me:pw@'),
      Name: MARKUP,
      Headers: 'X-Token: abc',
    });
    await isAccessible();
    await confirm('Add');
    const secret = await page.locator('.secret code').innerText();
    await press('Edit');
    await fill({ Events: 'message.*' });
    await confirm('Save');
    await sees('message.*');
    await press('Send a test');
    await sees('The hook answered 200');
    await isAccessible();
    const [{ body, headers }] = endpoint.calls;
    expect(new Webhook(secret).verify(body, headers).test).toBe(true);
    expect(headers).toMatchObject({ 'x-token': 'abc', authorization: `Basic ${btoa('me:pw')}` });

    await front().getByRole('link', { name: 'Its deliveries' }).click();
    await sees('No such deliveries');
    endpoint.respond = (_call, response) => response.writeHead(500).end(MARKUP);
    await receive('biz', 'Is anyone there?');
    await press(/Dead letter/);
    await sees('Is anyone there?');
    await sees(MARKUP);
    await isAccessible();
    await page.keyboard.press('Escape');

    endpoint.respond = () => undefined;
    await press('Dead');
    await isAccessible();
    await press('Replay all dead letters');
    await sees('Replaying 1 dead letter.');
    await press('Delivered');
    await sees('3 attempts');
  });

  it('locks an open server, and manages its users, keys and blocked addresses', async () => {
    const { url, call, gateway } = await runGateway(await newSqlite());
    // The socket is refused for the moment between the first user's making and their sign-in.
    const ui = await open(url, { tolerate: /WebSocket|status of 409/ });
    const { page, front, press, sees, fill, visit, confirm, isAccessible } = ui;
    await page.getByRole('link', { name: 'Add an admin' }).click();
    await press('Add user');
    await fill({ Name: 'root', Password: PASSWORD });
    await press('Add');
    await page.getByRole('button', { name: /^root/ }).waitFor();

    await press('Add user');
    await fill({ Name: 'rita' });
    await front().getByLabel('Role').selectOption('read-only');
    await confirm('Add');
    await press(/^rita/);
    await press('New key');
    await fill({ 'What it is for': 'Reports' });
    await confirm('Make the key');
    const headers = { 'x-api-key': await page.locator('.secret code').innerText() };
    const user = async () => (await call('/api/me', undefined, headers)).json.user;
    expect(await user()).toMatchObject({ name: 'rita', role: 'read-only' });
    await isAccessible();
    await press('Revoke');
    await confirm('Revoke');
    expect(await user()).toBeNull();
    await page.keyboard.press('Escape');

    await visit('Blocked');
    await press('Add block');
    await fill({ 'Address or range': '127.0.0.1' });
    await press('Block');
    await sees('That would block your own address');
    await fill({ 'Address or range': '192.0.2.0/24' });
    await confirm('Block');
    await sees('192.0.2.0/24');
    expect(gateway.server.blacklist.isBlocked('192.0.2.9')).toBe(true);
    await press('Unblock');
    await sees('No address is blocked');

    await visit('Audit');
    await sees('address.unblock · 192.0.2.0/24');
    await isAccessible();
    await visit('You');
    await press('Dark');
    await isAccessible();
    await press('Sign out');
    await sees('Sign in to wakit-hooks');
  });

  it('shows a read-only user their own and no controls, by keyboard, until they are disabled', async () => {
    const { page, sees, give, admin, isAccessible } = await signedIn(
      'rita',
      {},
      { tolerate: /WebSocket|status of 401/ },
    );
    await sees('An admin can give you one.');
    await give('rita', 'hers');
    await sees('hers');
    expect(await page.getByRole('link').allInnerTexts()).toEqual([
      'Accounts',
      'Hooks',
      'Deliveries',
      'You',
    ]);
    expect(await page.getByRole('button').allInnerTexts()).toEqual([
      expect.stringMatching(/^hers/),
    ]);

    const focused = () => page.evaluate('document.activeElement.className');
    for (let presses = 0; presses < 10 && (await focused()) !== 'row'; presses++)
      await page.keyboard.press('Tab');
    await page.keyboard.press('Enter');
    await sees('Address for Meta');
    expect(await page.getByRole('dialog').getByRole('button').count()).toBe(1);
    await page.keyboard.press('Escape');
    expect(await focused()).toBe('row');

    await admin('/api/users/update', { name: 'rita', active: false });
    await sees('Sign in to wakit-hooks');
    await isAccessible();
  });

  it("says when a sign-in is wrong and when the server has gone, and takes the config's key", async () => {
    const { url, gateway, cloud } = await runWithUsers(newSqlite);
    const { page, press, sees, fill, visit, signIn } = await open(url, {
      tolerate: /401|503|ERR_|WebSocket/,
    });
    await signIn('root', 'wrong');
    await sees('That name or password is wrong.');
    await press('Server key');
    await fill({ Key: AUTH_KEY });
    await press('Sign in');

    await visit('Send');
    await fill({ To: `+${ALICE}`, Message: 'Attached' });
    await page
      .getByLabel('File')
      .setInputFiles({ name: 'a.pdf', mimeType: 'application/pdf', buffer: Buffer.from('%PDF') });
    await press('Send');
    await sees('Sent to');
    expect(cloud.sent).toMatchObject([{ document: { filename: 'a.pdf', caption: 'Attached' } }]);

    await gateway.stop();
    await sees('The connection to the server is lost');
    await visit('Hooks');
    await sees('The server does not answer.');
  });
});
