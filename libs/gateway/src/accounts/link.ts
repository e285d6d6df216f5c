import type { AccountState, SourceRecord } from '@wakit/contracts';
import {
  type AccountOptions,
  type BaileysAccount,
  type CloudAccount,
  createBaileysAccount,
  createCloudAccount,
} from '@wakit/whatsapp-link';
import type { Core } from '../core.js';
import { keyStore } from './key-store.js';
import type { AccountSettings } from './settings.js';

export type Link = BaileysAccount | CloudAccount;

/** The connection to WhatsApp for one account, not yet started, which stores what it receives. */
export function createLink(
  core: Core,
  settings: AccountSettings,
  onState?: (state: AccountState) => void,
): Link {
  const { id, cloud_api: cloud, send_rate: rate } = settings;
  const common: AccountOptions = {
    store: keyStore(core.storage, id),
    onEvents: (events) => core.recorder.recordLive(settings, link.state.jid, events),
    onState,
    logger: core.log.child({ account_id: id }),
    sendRate: rate && { perSecond: rate.per_second, burst: rate.burst },
    maxMediaBytes: core.config.max_media_bytes,
  };
  const onHistory = (records: SourceRecord[]): Promise<void> =>
    core.recorder.recordHistory(settings, link.state.jid, records);
  const link: Link = cloud
    ? createCloudAccount({
        ...common,
        phoneNumberId: cloud.phone_number_id,
        accessToken: cloud.access_token,
        appSecret: cloud.app_secret,
        verifyToken: cloud.verify_token,
        baseUrl: cloud.base_url,
      })
    : createBaileysAccount({
        ...common,
        version: settings.version,
        onHistory: core.config.archive ? onHistory : undefined,
      });
  return link;
}
