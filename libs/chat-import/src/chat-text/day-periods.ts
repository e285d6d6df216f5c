/** The languages that WhatsApp is written in, and regions whose words for the time of day differ. */
const LOCALES =
  `af sq ar az bn bg ca zh-CN zh-TW zh-HK hr cs da nl en et fil fi fr de el gu ha he hi hu
  id ga it ja kn kk ko lo lv lt mk ms ml mr nb fa pl pt-BR pt-PT pa ro ru sr sk sl es es-MX sw sv ta te
  th tr uk ur uz vi am`.split(/\s+/);

/** Words that phones have used and that the locale data of Node no longer has. */
const OLDER_WORDS = { morning: ['vorm', 'पूर्वाह्न'], afternoon: ['nachm', 'अपराह्न'] };

const HOUR = 3_600_000;

let hoursByWord: Map<string, Set<number>> | undefined;

/** Words compare without case, dots or spaces: `p. m.` is `PM`. */
export const wordKey = (word: string): string =>
  word
    .replace(/[\s.,،]/g, '')
    .toLowerCase()
    .normalize('NFC');

function collectWords(): Map<string, Set<number>> {
  const words = new Map<string, Set<number>>();
  const add = (word: string, hour: number): void => {
    words.set(wordKey(word), (words.get(wordKey(word)) ?? new Set<number>()).add(hour));
  };
  for (const locale of LOCALES) {
    for (const dayPeriod of [undefined, 'short'] as const) {
      const options = { hour: 'numeric', hourCycle: 'h12', timeZone: 'UTC', dayPeriod } as const;
      const format = new Intl.DateTimeFormat(locale, options);
      for (let hour = 0; hour < 24; hour++) {
        for (const time of [hour * HOUR, (hour + 0.5) * HOUR]) {
          const word = format.formatToParts(time).find(({ type }) => type === 'dayPeriod');
          if (word) add(word.value, hour);
        }
      }
    }
  }
  for (let hour = 0; hour < 12; hour++) {
    for (const word of OLDER_WORDS.morning) add(word, hour);
    for (const word of OLDER_WORDS.afternoon) add(word, hour + 12);
  }
  return words;
}

/** The hour of the day for a reading such as 3 `nachm.`; undefined if the word does not settle it. */
export function hourOfDay(hour: number, word: string): number | undefined {
  if (hour > 12) return hour;
  const key = wordKey(word);
  if (key === 'am' || key === 'pm') return (hour % 12) + (key === 'pm' ? 12 : 0);
  const hours = (hoursByWord ??= collectWords()).get(key) ?? new Set<number>();
  // Languages have moved the borders of "evening" and "night" over the years.
  for (const slack of [0, 1, 2]) {
    const fits = [hour % 12, (hour % 12) + 12].filter(
      (each) => hours.has((each + slack) % 24) || hours.has((each + 24 - slack) % 24),
    );
    if (fits.length > 0) return fits.length === 1 ? fits[0] : undefined;
  }
  return undefined;
}
