import { randomBytes } from 'node:crypto';
import { expect, it } from 'vitest';
import { moveToPostgres } from '../index.js';
import { ALICE, newSqlite, onPostgres, runGateway, runWithCloud } from '../testing/setup.js';

onPostgres((newStorage) => {
  it('moves an installation, whose files and sends then work from either of two instances', async () => {
    const { gateway, cloud, endpoint, receive, call, settings } = await runWithCloud(newSqlite);
    const bytes = randomBytes(700_000);
    await receive(cloud.media(ALICE, 'image', bytes, 'image/png'));
    const { url: mediaUrl } = (await endpoint.received(1))[0].json.media;
    await call(mediaUrl);
    const target = await newStorage();
    await expect(moveToPostgres(gateway.config, target.database_url)).rejects.toMatchObject({
      code: 'DATABASE_IN_USE',
    });
    await gateway.stop();
    expect(await moveToPostgres(gateway.config, target.database_url)).toMatchObject({
      rows: { accounts: 1, hooks: 1, deliveries: 1 },
      mediaFiles: 1,
    });

    const instances = [];
    for (const { data_dir } of [await newSqlite(), await newSqlite()]) {
      instances.push(await runGateway({ ...settings, ...target, data_dir }));
    }
    expect(instances.map((instance) => instance.gateway.accounts.held)).toEqual([1, 0]);
    for (const instance of instances) {
      expect((await instance.call(mediaUrl)).bytes.equals(bytes)).toBe(true);
      const sent = await instance.call('/api/send/image', { to: ALICE, data: 'AAAA' });
      expect(sent.json.status).toBe('sent');
    }
  });
});
