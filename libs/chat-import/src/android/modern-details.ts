import type { Party, Poll, SourceMessage, SystemEvent } from '@wakit/contracts';
import { type SideTable, sideTable } from '../sqlite/side-tables.js';
import type { Columns, Row } from '../sqlite/store.js';
import { knownInstant, positive, vcardName, withoutEmpty } from '../values.js';
import type { Addresses } from './addresses.js';
import { actionOf, detailsOf, outcomeOf, typeOf } from './codes.js';
import { MEDIA_COLUMNS, mediaOf } from './media.js';

type Side = SideTable<SourceMessage>;

function side<const C extends Columns>(
  table: string,
  columns: C,
  apply: (message: SourceMessage, row: Row<C>) => void,
): Side {
  return sideTable({ table, columns, apply });
}

const ADD_ON_COLUMNS = { from_me: 'int', sender_jid_row_id: 'int', timestamp: 'int' } as const;

/** Reactions and votes reach their message through `message_add_on`, which says who and when. */
function addOn<const C extends Columns>(
  table: string,
  columns: C,
  apply: (message: SourceMessage, row: Row<C> & Row<typeof ADD_ON_COLUMNS>) => void,
): Side {
  const through = { table: 'message_add_on', on: 'message_add_on_row_id', columns: ADD_ON_COLUMNS };
  return { table, columns, through, key: 'parent_message_row_id', apply };
}

function contentTables(addresses: Addresses): Side[] {
  return [
    side('message_media', MEDIA_COLUMNS, (message, row) => {
      detailsOf(message).media = mediaOf(row);
      message.text ??= row.media_caption || null;
    }),
    side(
      'message_quoted',
      {
        key_id: 'text',
        chat_row_id: 'int',
        from_me: 'int',
        sender_jid_row_id: 'int',
        timestamp: 'int',
        message_type: 'int',
        text_data: 'text',
      },
      (message, row) => {
        const chat = positive(row.chat_row_id) ? addresses.chat(row.chat_row_id) : message.chat;
        detailsOf(message).quote = {
          key_id: row.key_id || null,
          author: addresses.author(chat, Boolean(row.from_me), row.sender_jid_row_id),
          chat: chat === message.chat ? undefined : chat,
          timestamp: knownInstant(row.timestamp),
          type: row.message_type === null ? undefined : typeOf(row.message_type),
          text: row.text_data || undefined,
        };
      },
    ),
    side(
      'message_location',
      {
        latitude: 'real',
        longitude: 'real',
        place_name: 'text',
        place_address: 'text',
        url: 'text',
        live_location_share_duration: 'int',
        live_location_final_latitude: 'real',
        live_location_final_longitude: 'real',
        live_location_final_timestamp: 'int',
      },
      (message, row) => {
        const { latitude, longitude } = row;
        if (latitude === null || longitude === null) return;
        const final = {
          latitude: row.live_location_final_latitude ?? 0,
          longitude: row.live_location_final_longitude ?? 0,
          timestamp: knownInstant(row.live_location_final_timestamp),
        };
        detailsOf(message).location = withoutEmpty({
          latitude,
          longitude,
          name: row.place_name,
          address: row.place_address,
          url: row.url,
          duration: positive(row.live_location_share_duration),
          final: final.latitude || final.longitude ? final : undefined,
        });
      },
    ),
    side('message_vcard', { vcard: 'text' }, (message, { vcard }) => {
      if (vcard) (detailsOf(message).cards ??= []).push({ name: vcardName(vcard), vcard });
    }),
    side('message_mentions', { jid_row_id: 'int' }, (message, row) => {
      (detailsOf(message).mentions ??= []).push(addresses.party(row.jid_row_id));
    }),
    side(
      'message_text',
      { url: 'text', page_title: 'text', description: 'text' },
      (message, row) => {
        const link = withoutEmpty({
          url: row.url,
          title: row.page_title,
          description: row.description,
        });
        if (Object.keys(link).length > 0) detailsOf(message).link = link;
      },
    ),
    side('message_group_invite', { group_name: 'text' }, (message, { group_name }) => {
      if (group_name) detailsOf(message).link ??= { title: group_name };
    }),
    side('message_forwarded', { forward_score: 'int' }, (message, row) => {
      if (positive(row.forward_score)) detailsOf(message).forwarded = row.forward_score ?? 1;
    }),
    side('message_ephemeral', { duration: 'int' }, (message, row) => {
      if (positive(row.duration)) detailsOf(message).expires_in = row.duration ?? 0;
    }),
  ];
}

function afterthoughtTables(addresses: Addresses): Side[] {
  const otherKey = (message: SourceMessage, key: string | null): string | undefined =>
    key && key !== message.key_id ? key : undefined;
  return [
    side(
      'message_edit_info',
      { original_key_id: 'text', edited_timestamp: 'int', sender_timestamp: 'int' },
      (message, row) => {
        detailsOf(message).edited = {
          timestamp: knownInstant(row.edited_timestamp) ?? knownInstant(row.sender_timestamp),
          original_key_id: otherKey(message, row.original_key_id),
        };
      },
    ),
    side(
      'message_revoked',
      { revoked_key_id: 'text', admin_jid_row_id: 'int', revoke_timestamp: 'int' },
      (message, row) => {
        detailsOf(message).deleted = {
          scope: 'everyone',
          by: positive(row.admin_jid_row_id) ? addresses.party(row.admin_jid_row_id) : undefined,
          timestamp: knownInstant(row.revoke_timestamp),
          original_key_id: otherKey(message, row.revoked_key_id),
        };
      },
    ),
    side(
      'receipt_user',
      {
        receipt_user_jid_row_id: 'int',
        receipt_timestamp: 'int',
        read_timestamp: 'int',
        played_timestamp: 'int',
      },
      (message, row) => {
        (detailsOf(message).receipts ??= []).push({
          by: addresses.party(row.receipt_user_jid_row_id),
          delivered_at: knownInstant(row.receipt_timestamp),
          read_at: knownInstant(row.read_timestamp),
          played_at: knownInstant(row.played_timestamp),
        });
      },
    ),
    addOn(
      'message_add_on_reaction',
      { reaction: 'text', sender_timestamp: 'int' },
      (message, row) => {
        if (!row.reaction) return; // It was withdrawn.
        (detailsOf(message).reactions ??= []).push({
          by: addresses.author(message.chat, Boolean(row.from_me), row.sender_jid_row_id),
          emoji: row.reaction,
          timestamp: knownInstant(row.sender_timestamp) ?? knownInstant(row.timestamp),
        });
      },
    ),
  ];
}

function pollTables(addresses: Addresses): Side[] {
  const pollOf = (message: SourceMessage): Poll => (detailsOf(message).poll ??= { options: [] });
  const optionRows = new WeakMap<Poll['options'][number], number | null>();
  return [
    side('message_poll', { selectable_options_count: 'int' }, (message, row) => {
      pollOf(message).selectable = row.selectable_options_count ?? undefined;
    }),
    side(
      'message_poll_option',
      { _id: 'int', option_name: 'text', vote_total: 'int' },
      (message, row) => {
        const option = { name: row.option_name ?? '', votes: row.vote_total ?? 0 };
        optionRows.set(option, row._id);
        pollOf(message).options.push(option);
      },
    ),
    addOn(
      'message_add_on_poll_vote_selected_option',
      { message_poll_option_id: 'int' },
      (message, row) => {
        const { options } = pollOf(message);
        const option = options.find((each) => optionRows.get(each) === row.message_poll_option_id);
        if (!option) return;
        option.voters ??= [];
        option.voters.push(
          addresses.author(message.chat, Boolean(row.from_me), row.sender_jid_row_id),
        );
        option.votes = Math.max(option.votes, option.voters.length);
      },
    ),
  ];
}

function systemTables(addresses: Addresses): Side[] {
  const eventOf = (message: SourceMessage): SystemEvent =>
    (detailsOf(message).system ??= { action: 'unknown' });
  const addTarget = (message: SourceMessage, party: Party): number =>
    (eventOf(message).targets ??= []).push(party);
  return [
    side('message_system', { action_type: 'int' }, (message, { action_type }) => {
      detailsOf(message).system = { action: actionOf(action_type), code: action_type ?? undefined };
    }),
    side('message_system_chat_participant', { user_jid_row_id: 'int' }, (message, row) => {
      addTarget(message, addresses.party(row.user_jid_row_id));
    }),
    side('message_system_group', { is_me_joined: 'int' }, (message, row) => {
      const { action, targets } = eventOf(message);
      if (row.is_me_joined && action === 'members_added' && !targets) {
        addTarget(message, { jid: null, me: true });
      }
    }),
    side(
      'message_system_number_change',
      { old_jid_row_id: 'int', new_jid_row_id: 'int' },
      (message, row) => {
        eventOf(message).targets = [row.old_jid_row_id, row.new_jid_row_id].map((id) =>
          addresses.party(id),
        );
      },
    ),
    side('message_system_value_change', { old_data: 'text' }, (message, row) => {
      eventOf(message).previous_value = row.old_data || undefined;
    }),
    side('message_system_block_contact', { is_blocked: 'int' }, (message, row) => {
      eventOf(message).action = row.is_blocked ? 'blocked' : 'unblocked';
    }),
    side('message_ephemeral_setting', { setting_duration: 'int' }, (message, row) => {
      if (message.type !== 'system') return;
      const event = (detailsOf(message).system ??= { action: 'timer_changed' });
      event.value = row.setting_duration?.toString();
    }),
  ];
}

const CALL_COLUMNS = { video_call: 'int', duration: 'int', call_result: 'int' } as const;

/** A call message repeats an entry of the call log. */
const callTable: Side = {
  table: 'message_call_log',
  columns: {},
  through: { table: 'call_log', on: 'call_log_row_id', columns: CALL_COLUMNS },
  apply(message, row: Row<typeof CALL_COLUMNS>) {
    detailsOf(message).call = {
      video: Boolean(row.video_call),
      outcome: outcomeOf(row.call_result),
      duration: positive(row.duration),
    };
  },
};

/** Every table that adds to a row of `message`. Later ones may build on earlier ones. */
export function modernSideTables(addresses: Addresses): Side[] {
  return [
    ...contentTables(addresses),
    ...afterthoughtTables(addresses),
    ...pollTables(addresses),
    ...systemTables(addresses),
    callTable,
  ];
}
