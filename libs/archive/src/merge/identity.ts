import { mayBeSamePerson, type Observation } from './observation.js';

/** A LID and a number: one person, or two who chose the same key. */
export const isSenderInDoubt = (one: Observation, other: Observation): boolean =>
  one.sender !== other.sender && one.sender !== null && other.sender !== null;

const textsAgree = (one: Observation, other: Observation): boolean =>
  one.text === other.text || one.text === null || other.text === null;

/** Some sources cut a time to whole seconds. */
export const timesAgree = (one: Observation, other: Observation): boolean =>
  one.timestamp === null ||
  other.timestamp === null ||
  Math.abs(one.timestamp - other.timestamp) < 1000;

/** Under one key, a message is the same if its chat, direction and sender can be. */
export function mayBeSameMessage(
  row: Observation & { chat_id: number },
  chatId: number,
  seen: Observation,
): boolean {
  return (
    row.chat_id === chatId &&
    row.from_me === seen.from_me &&
    mayBeSamePerson(row.sender, seen.sender) &&
    (!isSenderInDoubt(row, seen) || timesAgree(row, seen) || textsAgree(row, seen))
  );
}

/** Within one source, a shared key is believed only if nothing else speaks against it. */
export function isRepeatWithinSource(one: Observation, other: Observation): boolean {
  return (
    one.key_id === other.key_id &&
    textsAgree(one, other) &&
    (!isSenderInDoubt(one, other) || timesAgree(one, other))
  );
}
