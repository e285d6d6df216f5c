import fc from 'fast-check';
import { expect, it } from 'vitest';
import { Timeline } from './timeline.js';

/** A chat whose messages are the numbers from `first` up to, but without, `end`. */
function readerOf(chat) {
  const between = (from, to) => {
    const start = Math.max(from, chat.first);
    const length = Math.max(Math.min(to, chat.end) - start, 0);
    return Array.from({ length }, (_, at) => ({
      place: { row: start + at, position: start + at },
    }));
  };
  const from = async (start, limit) => between(start, start + limit);
  return {
    beyond: async (direction, limit, row) =>
      direction === 'newer'
        ? from(row === undefined ? chat.first : row + 1, limit)
        : between((row ?? chat.end) - limit, row ?? chat.end),
    fromTime: from,
    fromPosition: from,
    at: (row) => from(row, 1),
  };
}

it('holds a bounded run with no gap, and never hides that there is more', async () => {
  const opening = fc.oneof(
    fc.constantFrom({ at: 'start' }, { at: 'end' }),
    fc.record({ at: fc.constant('message'), row: fc.nat(1200) }),
    fc.record({ at: fc.constant('time'), instant: fc.nat(1200) }),
  );
  const arrival = fc.record({ before: fc.nat(100), after: fc.nat(500), follows: fc.boolean() });
  const steps = fc.array(fc.oneof(fc.constant('older'), fc.constant('newer'), arrival), {
    maxLength: 20,
  });
  const property = fc.asyncProperty(fc.nat(1000), opening, steps, async (size, opening, steps) => {
    const chat = { first: 0, end: size + 1 };
    const timeline = new Timeline(readerOf(chat), opening, () => undefined);
    await timeline.open();
    for (const step of steps) {
      if (typeof step === 'string') await timeline.extend(step);
      else {
        chat.first -= step.before;
        chat.end += step.after;
        timeline.isFollowing = step.follows && !timeline.hasMore.newer;
        await timeline.refresh();
      }
      const rows = timeline.messages.map(({ place }) => place.row);
      expect(rows.length).toBeLessThanOrEqual(400);
      expect(rows.every((row, index) => row === rows[0] + index)).toBe(true);
      expect(timeline.hasMore.older || rows[0] === chat.first).toBe(true);
      expect(timeline.hasMore.newer || rows.at(-1) === chat.end - 1).toBe(true);
    }
  });
  await fc.assert(property, { seed: 6, numRuns: 200 });
});
