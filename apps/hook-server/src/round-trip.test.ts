import { randomBytes } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { hasPostgres, waitFor } from '@wakit/test-support';
import { edit } from '@wakit/whatsapp-simulator';
import { expect, it } from 'vitest';
import { Daemon, onBothDatabases, postgres, receiver, simulator } from './testing/daemon.js';

const ACCOUNT = { id: 'main', phone_number: '+27820000001' };

onBothDatabases((database) => {
  it('pairs by QR, and carries text and media both ways, direct and in a group', async () => {
    const sim = await simulator();
    const phone = sim.phone('27820000001');
    const alice = sim.contact('27830000002', 'Alice');
    const group = sim.group('Family', [phone, alice]);
    const bot = await receiver(({ json }) => ({ send_message: true, text: `Re: ${json.text}` }));
    const watcher = await receiver();
    const seen = (event) =>
      watcher.calls.map(({ json }) => json).filter((json) => json.event === event);
    const hooks = [
      { id: 'bot', url: bot.url },
      { id: 'watcher', url: watcher.url, events: ['*'] },
    ];
    const config = {
      ...(await database()),
      lease_seconds: 30,
      whatsapp: [ACCOUNT],
      hooks,
      log_level: 'debug',
    };
    const daemon = await Daemon.run(config, sim.env);

    const { qr_code } = await waitFor('the QR event', () => seen('whatsapp.qr.code')[0]);
    const png = await fetch(`${daemon.url}/api/accounts/main/qr.png`);
    expect(Buffer.from(await png.arrayBuffer()).toString('latin1', 1, 4)).toBe('PNG');
    await expect
      .poll(() => daemon.service.output())
      .toMatch(/QR Code for account: main\nPhone: \+27820000001/);
    await phone.scan(qr_code);
    await waitFor('the connection', () => seen('whatsapp.connected')[0]);
    expect([seen('whatsapp.pair.success').length, phone.connections.peak]).toEqual([1, 1]);

    const photo = randomBytes(100_000);
    const id = await phone.receive(alice, 'hello');
    await phone.receive(alice, 'hello', { id });
    await bot.received(1);
    const image = await sim.media.message('image', photo, {
      mimetype: 'image/png',
      caption: 'look',
    });
    await phone.receive(alice, image, { group });
    const [direct, inGroup] = (await bot.received(2)).map(({ json }) => json);
    expect(direct).toMatchObject({
      message_id: id,
      from: alice.jid,
      to: phone.jid,
      sender_name: 'Alice',
    });
    expect(inGroup).toMatchObject({
      from: alice.jid,
      is_group: true,
      group_name: 'Family',
      text: 'look',
    });
    const file = await fetch(daemon.url + inGroup.media.url);
    expect(Buffer.from(await file.arrayBuffer()).equals(photo)).toBe(true);
    await expect.poll(() => phone.sent.map(({ text }) => text)).toEqual(['Re: hello', 'Re: look']);
    expect(phone.sent[1].to).toBe(group.jid);

    for (const text of ['hallo', 'hullo']) await phone.receive(alice, edit(id, text));
    await expect
      .poll(() => seen('message.edited').map(({ text }) => text))
      .toEqual(['hallo', 'hullo']);

    // Nothing that a sender chooses may make a message impossible to store, and so halt the account.
    const hostile = edit(id, 'far ahead');
    hostile.protocolMessage.timestampMs = 2 ** 62;
    await phone.receive(alice, hostile);
    const { senderKeyDistributionMessage: senderKey } = await alice.peer.senderKey(group.jid);
    const contextInfo = { mentionedJid: ['1\0@lid'] };
    await phone.receive(alice, {
      senderKeyDistributionMessage: { ...senderKey, groupId: randomBytes(9000).toString('hex') },
      extendedTextMessage: { text: 'odd\0', contextInfo },
    });
    await expect.poll(() => phone.sent.at(-1).text).toBe('Re: odd\0');
    await expect.poll(() => seen('message.edited').at(-1).text).toBe('far ahead');

    await daemon.service.stop();
    expect(daemon.service.child.exitCode).toBe(0);
    expect(daemon.service.output()).not.toMatch(/hello|privKey|rootKey|linked_devices/);
    await phone.receive(alice, 'while away');
    await daemon.start();
    await expect.poll(() => phone.sent.at(-1).text).toBe('Re: while away');

    writeFileSync(join(daemon.folder, 'photo.png'), photo);
    for (const to of [alice.jid, group.jid]) {
      expect((await daemon.cli('send', '--to', to, '--image', 'photo.png')).code).toBe(0);
    }
    await expect.poll(() => phone.sent).toHaveLength(6);
    for (const { message } of phone.sent.slice(4)) {
      expect((await sim.media.open(message)).equals(photo)).toBe(true);
    }
    expect(bot.calls).toHaveLength(4);

    expect(await daemon.api('accounts/remove', { id: 'main' })).toMatchObject({ status: 'ok' });
    await expect.poll(() => phone.connections.open).toBe(0);
  });
});

it.skipIf(!hasPostgres())(
  'pairs by code, and keeps the pairing and outbox when moved to PostgreSQL',
  async () => {
    const sim = await simulator();
    const phone = sim.phone('27820000001');
    const daemon = await Daemon.run({}, sim.env);
    await daemon.cli('accounts', 'add', '--id', 'main', '--phone', '+27 82 000 0001');
    await phone.enterCode((await daemon.cli('accounts', 'pair', 'main', '--code')).stdout.trim());
    await daemon.connected();
    phone.disconnect(440);
    await waitFor(
      'the account to stop',
      async () => (await daemon.api('accounts/main')).status === 'failed',
    );
    expect((await daemon.api('send', { to: '+27830000002', text: 'waited' })).status).toBe(
      'queued',
    );
    await daemon.service.stop();

    const { url } = await postgres();
    expect((await daemon.cli('move-to-postgres', url)).stdout).toMatch(/^Moved 1 account,/);
    daemon.configure({ database_url: url, data_dir: 'empty' });
    await daemon.start();
    await expect.poll(() => phone.sent.map(({ text }) => text)).toEqual(['waited']);
  },
);
