import {
  type BinaryNode,
  getAllBinaryNodeChildren,
  getBinaryNodeChild,
  getBinaryNodeChildren,
  getBinaryNodeChildString,
} from '@whiskeysockets/baileys';
import type { Device } from './device.js';
import type { Directory, Group } from './directory.js';
import { node, userOf } from './nodes.js';

function describeUser(user: BinaryNode, directory: Directory): BinaryNode {
  const person = directory.person(
    user.attrs.jid ?? getBinaryNodeChildString(user, 'contact') ?? '',
  );
  const attrs = { jid: user.attrs.jid ?? person.jid };
  if (!person.registered) return node('user', attrs, [node('contact', { type: 'out' })]);
  return node('user', attrs, [
    node('contact', { type: 'in' }),
    node('devices', {}, [node('device-list', {}, [node('device', { id: '0' })])]),
    ...(attrs.jid.endsWith('@lid') ? [] : [node('lid', { val: person.lid })]),
  ]);
}

function describeGroup({ jid, subject, members }: Group): BinaryNode {
  const participants = members.map(({ lid, jid: phone_number }, index) =>
    node('participant', { jid: lid, phone_number, type: index === 0 ? 'superadmin' : undefined }),
  );
  return node('group', { id: userOf(jid), subject, addressing_mode: 'lid' }, participants);
}

/** The name by which a query is counted, such as `w:g2/query`. */
export function queryName(query: BinaryNode): string {
  return `${query.attrs.xmlns}/${getAllBinaryNodeChildren(query)[0]?.tag}`;
}

/** The content of the server's answer to an `iq`. What it does not know gets an empty one. */
export async function answerQuery(
  query: BinaryNode,
  device: Device,
  { directory, mediaHost }: { directory: Directory; mediaHost: string },
): Promise<BinaryNode[] | undefined> {
  const [request] = getAllBinaryNodeChildren(query);
  switch (queryName(query)) {
    case 'encrypt/count':
      return [node('count', { value: String(device.preKeyCount) })];
    case 'encrypt/digest':
      return [node('digest')];
    case 'encrypt/registration':
      device.addPreKeys(query);
      return undefined;
    case 'encrypt/key': {
      const users = getBinaryNodeChildren(request, 'user').map(async ({ attrs: { jid = '' } }) =>
        node('user', { jid }, await directory.person(jid).peer.publishedKeys()),
      );
      return [node('list', {}, await Promise.all(users))];
    }
    case 'usync/usync': {
      const users = getBinaryNodeChildren(getBinaryNodeChild(request, 'list'), 'user');
      const described = users.map((user) => describeUser(user, directory));
      return [node('usync', {}, [node('list', {}, described)])];
    }
    case 'w:g2/query': {
      const group = directory.groups.get(query.attrs.to ?? '');
      return [
        group ? describeGroup(group) : node('error', { code: '404', text: 'item-not-found' }),
      ];
    }
    case 'w:m/media_conn':
      return [
        node('media_conn', { auth: 'a', ttl: '300' }, [node('host', { hostname: mediaHost })]),
      ];
    case 'w:sync:app:state/sync': {
      const collections = getBinaryNodeChildren(request, 'collection');
      const empty = collections.map(({ attrs: { name } }) => node('collection', { name }));
      return [node('sync', {}, empty)];
    }
    case 'privacy/privacy':
      return [node('privacy', {}, [])];
    default:
      return undefined;
  }
}
