import { describe, expect, it } from 'vitest';
import type { OpenSourceOptions } from '../index.js';
import { readWhole, saved } from '../testing/read-file.js';

async function times(stamps: string[], options: OpenSourceOptions = {}) {
  const path = saved('chat.txt', stamps.map((stamp) => `${stamp}Ann: hi\n`).join(''));
  const { messages } = await readWhole(path, { timeZone: 'UTC', ...options });
  expect(messages.map(({ text, details }) => `${details?.sender_label}: ${text}`)).toEqual(
    stamps.map(() => 'Ann: hi'),
  );
  return messages.map(({ timestamp }) => new Date(timestamp!).toISOString().slice(0, 19));
}

describe('the start of a line', () => {
  it.each([
    '23/06/2018, 13:55 - ',
    '6/23/18, 1:55 PM - ',
    '6/23/18, 1:55\u202fPM - ',
    '23.06.18, 13:55 - ',
    '23.06.18, 1:55 nachm. - ',
    '23/6/2018 1:55 p. m. - ',
    '23/6/2018, 1:55\u00a0p.\u00a0m. - ',
    '23/6/18 1:55 de la tarde - ',
    '23/06/2018 13:55 - ',
    '23/06/2018 à 13:55 - ',
    '23/06/18 13.55 - ',
    '23/06/2018,\u00a013:55\u00a0-\u00a0',
    '23.6.2018 klo 13.55 - ',
    '23.06.2018 г., 13:55 ч. - ',
    '2018/06/23, 13:55 - ',
    '2018-06-23, 1:55 p.m. - ',
    '2018. 06. 23. 13:55 - ',
    '2018/6/23 下午1:55 - ',
    '2018年6月23日 13:55 - ',
    '2018. 6. 23. 오후 1:55 - ',
    '23.06.2018 ÖS 1:55 - ',
    '\u200f٢٣\u200f/٦\u200f/٢٠١٨، ١:٥٥ م - ',
    '۱۳۹۷/۴/۲،\u200f ۱۳:۵۵ - ',
    '२३/६/१८, १३:५५ - ',
    '23/6/61 13:55 น. - ',
  ])('reads %j', async (stamp) => {
    expect(await times([stamp])).toEqual(['2018-06-23T13:55:00']);
  });

  it.each([
    '[23/06/18, 13:55:10] ',
    '\u200e[6/23/18, 1:55:10\u202fPM] ',
    '[2018/6/23 下午1:55:10] ',
    '[23.06.2018 13.55.10] ',
    '23.06.18, 13:55:10: ',
    '6/23/18, 1:55:10 PM: ',
    '23-06-18 13:55:10 ',
    '23. 6. 2018. 13:55:10 ',
  ])('reads %j, with seconds', async (stamp) => {
    expect(await times([stamp])).toEqual(['2018-06-23T13:55:10']);
  });

  const LOCALES =
    `af sq ar-EG az bn bg ca zh-CN zh-TW hr cs da nl en-US en-GB en-IN en-CA et fil fi fr fr-CA de el
    gu he hi hu id ga it ja kn kk ko lv lt mk ms ml mr nb fa pl pt-BR pt-PT pa ro ru sr sk sl es es-MX sw sv ta
    te th tr uk ur uz vi`.split(/\s+/);

  it.each(LOCALES)("reads every hour as Unicode's locale data writes it in %s", async (locale) => {
    const hours = Array.from({ length: 24 }, (_, hour) => Date.UTC(2018, 5, 23, hour, 5));
    const date = new Intl.DateTimeFormat(locale, {
      year: 'numeric',
      month: 'numeric',
      day: 'numeric',
      timeZone: 'UTC',
    });
    for (const hourCycle of ['h12', 'h23'] as const) {
      const time = new Intl.DateTimeFormat(locale, {
        hour: 'numeric',
        minute: '2-digit',
        hourCycle,
        timeZone: 'UTC',
      });
      expect(
        await times(hours.map((hour) => `${date.format(hour)}, ${time.format(hour)} - `)),
      ).toEqual(hours.map((hour) => new Date(hour).toISOString().slice(0, 19)));
    }
  });

  it('reads the parts of the day that German phones write', async () => {
    const words = ['12:10 nachts', '7:10 morgens', '12:10 mittags', '3:10 nachm.', '11:10 abends'];
    const read = await times(words.map((time) => `23.06.18, ${time} - `));
    expect(read.map((time) => time.slice(11, 13))).toEqual(['00', '07', '12', '15', '23']);
  });

  it('refuses a word for the time of day that it does not know, rather than misread the hour', async () => {
    await expect(times(['23/06/18, 1:55 zzz - '])).rejects.toMatchObject({
      code: 'UNKNOWN_SOURCE',
    });
  });
});

describe('the order of day and month', () => {
  const at = (...dates: string[]) => dates.map((date) => `${date}, 10:00 - `);
  const days = async (dates: string[], dateOrder?: OpenSourceOptions['dateOrder']) =>
    (await times(at(...dates), { dateOrder })).map((time) => time.slice(0, 10));

  it('is decided for the whole file by its last line', async () => {
    expect(await days(['01/02/2020', '13/02/2020'])).toEqual(['2020-02-01', '2020-02-13']);
    expect(await days(['01/02/2020', '01/13/2020'])).toEqual(['2020-01-02', '2020-01-13']);
  });

  it('is asked for where no date shows it', async () => {
    await expect(days(['01/02/20', '03/02/20'])).rejects.toMatchObject({
      code: 'AMBIGUOUS_DATES',
      kind: 'unsupported',
      message: expect.stringContaining('"01/02/20, 10:00" on line 1'),
      remedy: expect.stringContaining('--date-order'),
    });
    expect(await days(['01/02/20'], 'mdy')).toEqual(['2020-01-02']);
    expect(await days(['01/02/20'], 'dmy')).toEqual(['2020-02-01']);
    expect(await days(['01/02/20'], 'ymd')).toEqual(['2001-02-20']);
  });

  it('is not asked for where it makes no difference', async () => {
    expect(await days(['05/05/2020'])).toEqual(['2020-05-05']);
    expect(await days(['2020-01-02'], 'dmy')).toEqual(['2020-01-02']);
  });

  it('is asked for where a short year may come first', async () => {
    const dates = ['18/6/23', '18/6/24', '18/7/01'];
    await expect(days(dates)).rejects.toMatchObject({
      remedy: expect.stringContaining('--date-order ymd'),
    });
    expect(await days(dates, 'ymd')).toEqual(['2018-06-23', '2018-06-24', '2018-07-01']);
  });

  it('refuses a given order that the file contradicts', async () => {
    await expect(days(['23/06/2018'], 'mdy')).rejects.toMatchObject({
      remedy: 'Every line fits --date-order dmy.',
    });
  });

  it('takes a line that fits no order as pasted, once the order is given', async () => {
    const path = saved('chat.txt', '23/06/2018, 10:00 - Ann: see\n06/24/2018, 10:00 - Bob: this\n');
    await expect(readWhole(path)).rejects.toMatchObject({ code: 'AMBIGUOUS_DATES' });
    const { messages, notes } = await readWhole(path, { dateOrder: 'dmy' });
    expect(messages.map(({ text }) => text)).toEqual(['see\n06/24/2018, 10:00 - Bob: this']);
    expect(notes).toContain('1 line with a date unlike the others, first on line 2');
  });
});

describe('the time zone', () => {
  it('tells the two passes of the hour in which clocks go back', async () => {
    const stamps = ['01:50', '02:40', '02:39', '02:10', '02:50', '03:05'].map(
      (time) => `29/10/2023, ${time} - `,
    );
    expect(
      (await times(stamps, { timeZone: 'Europe/Berlin' })).map((time) => time.slice(11, 16)),
    ).toEqual(['23:50', '00:40', '00:39', '01:10', '01:50', '02:05']);
  });

  it('is always stated', async () => {
    const path = saved('chat.txt', '23/06/2018, 13:55 - Ann: hi');
    expect((await readWhole(path, { timeZone: 'Asia/Tokyo' })).notes).toContain(
      'Time zone: Asia/Tokyo.',
    );
    expect((await readWhole(path)).notes).toMatch(/Time zone: \S+ \(this computer's/);
  });
});
