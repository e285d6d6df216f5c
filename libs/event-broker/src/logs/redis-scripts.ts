import { MAX_DEAD_LETTERS } from './event-log.js';

/**
 * The keys that every script is given. Beside the stream: `events` and `states` by id, `places`
 * (each id's entry in the stream), and `live` and `dead`, which hold ids in the order stored.
 */
export function redisKeys(stream: string): Record<(typeof KEY_NAMES)[number], string> {
  const keys = KEY_NAMES.map((name) => [name, name === 'stream' ? stream : `${stream}:${name}`]);
  return Object.fromEntries(keys) as ReturnType<typeof redisKeys>;
}

const KEY_NAMES = ['stream', 'events', 'states', 'places', 'live', 'dead', 'meta'] as const;

const PRELUDE = `
  local ${KEY_NAMES.join(', ')} = unpack(KEYS)

  local function remove(id)
    local place = redis.call('HGET', places, id)
    if place then redis.call('XDEL', stream, place) end
    redis.call('HDEL', places, id)
    redis.call('HDEL', states, id)
    redis.call('ZREM', live, id)
    redis.call('ZREM', dead, id)
    return redis.call('HDEL', events, id)
  end

  local function keep_newest(set, limit)
    local excess = redis.call('ZCARD', set) - limit
    if excess <= 0 then return end
    for _, id in ipairs(redis.call('ZRANGE', set, 0, excess - 1)) do remove(id) end
  end
`;

/** Takes the most events to keep, then for each: id, JSON, whether to deliver it, origin. */
export const APPEND = `${PRELUDE}
  for i = 2, #ARGV, 4 do
    local id, json = ARGV[i], ARGV[i + 1]
    if redis.call('HSETNX', events, id, json) == 1 then
      redis.call('ZADD', live, redis.call('HINCRBY', meta, 'sequence', 1), id)
      if ARGV[i + 2] == 'true' then
        local place = redis.call('XADD', stream, '*', 'event', json, 'origin', ARGV[i + 3])
        redis.call('HSET', places, id, place)
      end
    end
  end
  keep_newest(live, tonumber(ARGV[1]))
  redis.call('PUBLISH', stream, '')
`;

/** Takes for each event: id, status, state as JSON, whether to force it. */
export const SET_STATES = `${PRELUDE}
  for i = 1, #ARGV, 4 do
    local id = ARGV[i]
    local order = redis.call('ZSCORE', live, id)
    if not order and ARGV[i + 3] == 'true' then order = redis.call('ZSCORE', dead, id) end
    if order then
      local from, to = dead, live
      if ARGV[i + 1] == 'failed' then from, to = live, dead end
      redis.call('HSET', states, id, ARGV[i + 2])
      redis.call('ZREM', from, id)
      redis.call('ZADD', to, order, id)
    end
  end
  keep_newest(dead, ${MAX_DEAD_LETTERS})
`;

export const DELETE = `${PRELUDE} return remove(ARGV[1])`;
