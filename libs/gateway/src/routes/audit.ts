import type { AuditEntry } from '@wakit/contracts';
import type { FastifyReply, FastifyRequest } from 'fastify';
import type { Core } from '../core.js';
import { loginOf, requestFields } from './scope.js';

/** Of any other field only the name is kept, since it may hold a secret. */
const KEPT_VALUES = new Set([
  ...['role', 'active', 'owner', 'user', 'label', 'days', 'allow_private_addresses'],
  ...['hook_id', 'status', 'since', 'reason', 'seconds'],
]);

const madeUpTargets = new WeakMap<FastifyRequest, string>();

/** For a route that chooses the id of what it adds. */
export function setAuditTarget(request: FastifyRequest, target: string): void {
  madeUpTargets.set(request, target);
}

const asText = (value: unknown): string =>
  typeof value === 'string' ? value : (JSON.stringify(value) ?? '');

function describeField(name: string, value: unknown): string {
  if (name === 'url') return `url=${URL.parse(asText(value))?.origin ?? ''}`;
  return KEPT_VALUES.has(name) ? `${name}=${asText(value)}` : name;
}

function outcomeOf(status: number): AuditEntry['outcome'] {
  if (status < 400) return 'done';
  return status === 403 ? 'refused' : 'failed';
}

/** Gives a hook that writes a request's entry before its answer leaves. */
export function auditRequest(
  { identity, onError }: Core,
  action: string,
): (request: FastifyRequest, reply: FastifyReply, answer: unknown) => Promise<unknown> {
  return async (request, reply, answer) => {
    // A stranger could fill the log.
    if (!request.user) return answer;
    const fields = requestFields(request);
    const targetField = ['id', 'ip', 'name'].find((name) => name in fields) ?? '';
    const others = Object.entries(fields).filter(([name]) => name !== targetField);
    await identity.audit
      .add({
        user: loginOf(request).user_id,
        action,
        target: madeUpTargets.get(request) ?? asText(fields[targetField]),
        outcome: outcomeOf(reply.statusCode),
        detail: others.map(([name, value]) => describeField(name, value)).join(', '),
        ip: request.clientIp,
      })
      .catch((error: unknown) => onError(error, `writing ${action} to the audit log`));
    return answer;
  };
}
