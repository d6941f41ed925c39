// One spelling for each value of XSD's dates, times and durations. Each function gives undefined for other text.

const DATE = String.raw`(-?\d{4,})-(\d\d)-(\d\d)`;
const ZONE = String.raw`(Z|[+-]\d\d:\d\d)?`;
const DATE_ONLY = new RegExp(`^${DATE}${ZONE}$`);
const DATE_TIME = new RegExp(String.raw`^${DATE}T([01]\d|2[0-4]):([0-5]\d):([0-5]\d)(?:\.(\d+))?${ZONE}$`);
const DURATION =
  /^(-?)P(?=.)(?:(\d+)Y)?(?:(\d+)M)?(?:(\d+)D)?(?:T(?=.)(?:(\d+)H)?(?:(\d+)M)?(?:(?=\.?\d)(\d*)(?:\.(\d*))?S)?)?$/;
const DAY = 24 * 60;

const padded = (number: number, width = 2): string =>
  (number < 0 ? '-' : '') + String(Math.abs(number)).padStart(width, '0');
const clock = (minutes: number): string => `${padded(Math.floor(minutes / 60))}:${padded(minutes % 60)}`;

function fractionOf(digits = ''): string {
  const significant = digits.slice(0, [...digits].findLastIndex((digit) => digit !== '0') + 1);
  return significant && `.${significant}`;
}

/** In minutes east of UTC. */
const offsetOf = (zone = 'Z'): number =>
  zone === 'Z' ? 0 : (zone[0] === '-' ? -1 : 1) * (Number(zone.slice(1, 3)) * 60 + Number(zone.slice(4)));

export const withUniformZone = (text: string): string => text.replace(/[+-]00:00$/, 'Z');

/** The date so many days later. Undefined if there is no such date to start from. */
function shifted([year, month, day]: readonly (string | undefined)[], days: number): string | undefined {
  const date = new Date(0);
  date.setUTCFullYear(Number(year), Number(month) - 1, Number(day));
  if (date.getUTCMonth() !== Number(month) - 1) return undefined;
  date.setUTCDate(date.getUTCDate() + days);
  return `${padded(date.getUTCFullYear(), 4)}-${padded(date.getUTCMonth() + 1)}-${padded(date.getUTCDate())}`;
}

/** In UTC. One without a time zone equals none that has one. */
export function dateTimeKey(text: string): string | undefined {
  const match = DATE_TIME.exec(text);
  if (!match) return undefined;
  const [hours, minutes, seconds, fraction, zone] = match.slice(4);
  const sinceMidnight = Number(hours) * 60 + Number(minutes) - offsetOf(zone);
  const days = Math.floor(sinceMidnight / DAY);
  const date = shifted(match.slice(1, 4), days);
  return date && `${date}T${clock(sinceMidnight - days * DAY)}:${seconds}${fractionOf(fraction)}${zone ? 'Z' : ''}`;
}

export const timeKey = (text: string): string | undefined => dateTimeKey(`2000-01-02T${text}`)?.split('T')[1];

/** Dates are equal if they start at the same instant, so the zone is brought to between -11:59 and +12:00. */
export function dateKey(text: string): string | undefined {
  const match = DATE_ONLY.exec(text);
  if (!match) return undefined;
  const zone = match[4];
  const days = offsetOf(zone) > DAY / 2 ? -1 : offsetOf(zone) <= -DAY / 2 ? 1 : 0;
  const offset = offsetOf(zone) + days * DAY;
  const date = shifted(match.slice(1, 4), days);
  return date && zone ? withUniformZone(`${date}${offset < 0 ? '-' : '+'}${clock(Math.abs(offset))}`) : date;
}

/** As months and seconds: a day is 24 hours, and a month is no number of days. */
export function durationKey(text: string): string | undefined {
  const match = DURATION.exec(text);
  if (!match) return undefined;
  const [years = 0n, months = 0n, days = 0n, hours = 0n, minutes = 0n, seconds = 0n] = match
    .slice(2, 8)
    .map((digits) => BigInt(digits ?? 0));
  const key = `P${years * 12n + months}MT${((days * 24n + hours) * 60n + minutes) * 60n + seconds}${fractionOf(match[8])}S`;
  return key === 'P0MT0S' ? key : match[1] + key;
}
