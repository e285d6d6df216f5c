import { type ArchiveActivity, formatCount } from '@wakit/contracts';
import type { VNode } from 'preact';
import { readActivity } from '../api/index.js';
import { ChatSelect } from '../chat/chat-select.js';
import { useArchive } from '../state/archive.js';
import { useLoaded } from '../state/loading.js';
import { type Route, setParams } from '../state/route.js';
import { type Column, ColumnChart } from '../ui/column-chart.js';
import { Bar, colourClass, Screen } from '../ui/controls.js';
import { Empty, Failure, Loading } from '../ui/states.js';

const MONTH_NAME = new Intl.DateTimeFormat(undefined, {
  year: 'numeric',
  month: 'short',
  timeZone: 'UTC',
});
/** A few stray dates must not squeeze the real years out of sight. */
const MOST_MONTHS = 300;
const PEOPLE_SHOWN = 10;

const monthNumber = (month: string): number =>
  Number(month.slice(0, 4)) * 12 + Number(month.slice(5)) - 1;

/** One column for each month from the first to the last, quiet ones included. */
function monthColumns(months: ArchiveActivity['months']): Column[] {
  const counts = new Map(months.map(({ month, messages }) => [monthNumber(month), messages]));
  const first = Math.min(...counts.keys());
  const length = Math.max(...counts.keys()) - first + 1;
  const numbers =
    length > MOST_MONTHS ? [...counts.keys()] : Array.from({ length }, (_, index) => first + index);
  const step =
    [1, 2, 3, 6, 12, 24, 60].find((months) => numbers.length / months <= (months < 12 ? 4 : 7)) ??
    120;
  return numbers.map((number) => {
    const year = Math.floor(number / 12);
    const name = MONTH_NAME.format(Date.UTC(year, number % 12));
    const tick = step < 12 ? name : String(year);
    return { name, count: counts.get(number) ?? 0, tick: number % step === 0 ? tick : undefined };
  });
}

function hourColumns(hours: number[]): Column[] {
  return hours.map((count, hour) => {
    const name = `${String(hour).padStart(2, '0')}:00`;
    return { name, count, tick: hour % 6 === 0 ? name : undefined };
  });
}

function People({ people }: { people: ArchiveActivity['people'] }): VNode {
  const most = people[0]?.messages ?? 1;
  return (
    <section class="panel chart">
      <h2>By person</h2>
      <ol class="people">
        {people.slice(0, PEOPLE_SHOWN).map(({ name, messages }) => (
          <li class={colourClass(name)}>
            <div class="row-head">
              <span class="clipped" dir="auto">
                {name}
              </span>
              <small>{messages.toLocaleString()}</small>
            </div>
            <Bar share={messages / most} />
          </li>
        ))}
      </ol>
    </section>
  );
}

function Charts({ activity }: { activity: ArchiveActivity }): VNode {
  const months = monthColumns(activity.months);
  const hours = hourColumns(activity.hours);
  const busiest = (columns: Column[]): string => {
    const [top] = columns.toSorted((a, b) => b.count - a.count);
    return top?.count ? top.name : '–';
  };
  const undated = activity.messages - activity.hours.reduce((sum, count) => sum + count, 0);
  const totals = {
    Messages: activity.messages.toLocaleString(),
    'Sent by you': `${Math.round((activity.from_me / activity.messages) * 100)}%`,
    'Busiest month': busiest(months),
    'Busiest hour': busiest(hours),
  };
  return (
    <div class="stack">
      <dl class="totals">
        {Object.entries(totals).map(([name, value]) => (
          <div class="panel">
            <dt>{name}</dt>
            <dd>{value}</dd>
          </div>
        ))}
      </dl>
      <ColumnChart title="By month" columns={months} />
      <div class="pair">
        <ColumnChart title="By hour of the day" columns={hours} />
        <People people={activity.people} />
      </div>
      {undated > 0 && (
        <small>{formatCount(undated, 'message')} without a time count only by person.</small>
      )}
    </div>
  );
}

export function ActivityScreen({ route: { params } }: { route: Route }): VNode {
  const zone = useArchive().calendar.zone.name;
  const { value, error, retry } = useLoaded(
    () => readActivity(zone, params.chat),
    `${zone} ${params.chat}`,
  );
  return (
    <Screen
      title="Activity"
      summary={`Without system events, in ${zone} time`}
      controls={<ChatSelect value={params.chat} onChange={(chat) => setParams({ chat })} />}
    >
      {error && <Failure error={error} retry={retry} />}
      {!error && !value && <Loading />}
      {value &&
        (value.messages > 0 ? (
          <Charts activity={value} />
        ) : (
          <Empty icon="chart" title="Nothing to chart">
            Nobody has written here.
          </Empty>
        ))}
    </Screen>
  );
}
