import { ImportError } from '../errors.js';
import type { DateOrder } from '../options.js';
import { dayOf } from './calendar.js';
import type { Stamp } from './stamp.js';

interface Fit {
  order: DateOrder;
  /** The first line that is no date in this order. */
  misfit?: string;
  /** How far the dates move from line to line, in all. The true order moves least. */
  travel: number;
  lastDay?: number;
}

export const ORDER_WORDS: Readonly<Record<DateOrder, string>> = {
  dmy: 'day, month, year',
  mdy: 'month, day, year',
  ymd: 'year, month, day',
};

/** Decides the order of day, month and year from all the dates of a file. */
export class DateOrderFinder {
  readonly #fits: Record<DateOrder, Fit> = {
    dmy: { order: 'dmy', travel: 0 },
    mdy: { order: 'mdy', travel: 0 },
    ymd: { order: 'ymd', travel: 0 },
  };
  #lastDate = '';
  #first = '';
  /** The first line whose day and month would mean another date if swapped. */
  #swappable: string | undefined;
  #startsWithYear = true;

  add({ date, written }: Stamp, line: number): void {
    if (date.join() === this.#lastDate) return;
    this.#lastDate = date.join();
    const where = `"${written.replace(/ ?[-–:]$/, '')}" on line ${line}`;
    this.#first ||= where;
    if (Number(date[0]) !== Number(date[1])) this.#swappable ??= where;
    if (date[0].length <= 2) this.#startsWithYear = false;
    for (const fit of Object.values(this.#fits)) {
      const day = dayOf(date, fit.order);
      if (day === undefined) fit.misfit ??= where;
      else fit.travel += Math.abs(day - (fit.lastDay ?? day));
      fit.lastDay = day ?? fit.lastDay;
    }
  }

  /** A given order is refused only where it fails and another fits every line. */
  decide(name: string, given?: DateOrder): DateOrder {
    const { dmy, mdy, ymd } = this.#fits;
    const fitting = [dmy, mdy, ymd].filter(({ misfit }) => misfit === undefined);
    const refuse = (problem: string, remedy: string): ImportError =>
      new ImportError('AMBIGUOUS_DATES', `${name}: ${problem}.`, remedy);
    const [best] = fitting;
    if (this.#startsWithYear && best) return 'ymd';
    if (given) {
      const { misfit } = this.#fits[given];
      if (!misfit || !best) return given;
      throw refuse(
        `${misfit} is not a date in the order ${ORDER_WORDS[given]}`,
        `Every line fits --date-order ${best.order}.`,
      );
    }
    if (!best) {
      const problems = this.#startsWithYear
        ? `${ymd.misfit} is not a date`
        : `${dmy.misfit} is not day first, and ${mdy.misfit} is not month first`;
      throw refuse(
        problems,
        'Name the order with --date-order. Lines that do not fit it then count as pasted text.',
      );
    }
    if (!dmy.misfit && !mdy.misfit && this.#swappable) {
      throw refuse(
        `no date shows whether the day or the month comes first, as in ${this.#swappable}`,
        'Add --date-order dmy or --date-order mdy.',
      );
    }
    // Nearly any date with a short year can be read backwards, so that needs a sign in its favour.
    if (best !== ymd && !ymd.misfit && ymd.travel * 2 < best.travel) {
      throw refuse(
        `its dates may begin or end with the year, as in ${this.#first}`,
        `Add --date-order ymd or --date-order ${best.order}.`,
      );
    }
    return best.order;
  }
}
