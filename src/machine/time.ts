import { invariant } from '../diagnostics/invariant.js';
import type { Delay } from './state.js';

const DURATION = /^(-?)P(?=.)(?:(\d+)Y)?(?:(\d+)M)?(?:(\d+)D)?(?:T(?=.)(?:(\d+)H)?(?:(\d+)M)?(?:(\d+(?:\.\d+)?)S)?)?$/;
const DEADLINE = /^(-?\d{4,})-(\d\d)-(\d\d)(?:T(\d\d):([0-5]\d):([0-5]\d(?:\.\d+)?))?(?:Z|([+-])(\d\d):([0-5]\d))?$/;

/** The last instant that a Date can hold. */
const NEVER = 8.64e15;

export const isDuration = (text: string): boolean => DURATION.test(text);
export const isZeroOrNegative = (text: string): boolean => isDuration(text) && /^-|^[^1-9]*$/.test(text);
export const isDeadline = (text: string): boolean => instantOf(text) !== undefined;

/** When a timer set at `now` is due, in milliseconds since 1970. It may be in the past. */
export function dueAt(delay: Delay, now: number): number {
  const due = 'for' in delay ? after(delay.for, now) : instantOf(delay.until);
  invariant(due !== undefined, 'a delay that is neither a duration nor a deadline');
  return Math.min(due, NEVER);
}

/** Months are added on the calendar, and the day is kept inside the month that results. */
function after(duration: string, now: number): number | undefined {
  const match = DURATION.exec(duration);
  if (!match) return undefined;
  const sign = match[1] ? -1 : 1;
  const [years = 0, months = 0, days = 0, hours = 0, minutes = 0, seconds = 0] = numbers(match.slice(2));
  const date = new Date(now);
  const day = date.getUTCDate();
  date.setUTCMonth(date.getUTCMonth() + sign * (years * 12 + months) + 1, 0);
  const start = date.setUTCDate(Math.min(day, date.getUTCDate()));
  if (Number.isNaN(start)) return sign * NEVER;
  const milliseconds = (((days * 24 + hours) * 60 + minutes) * 60 + seconds) * 1000;
  // Rounding must not make a repeating alarm's interval zero.
  return start + sign * Math.max(Math.round(milliseconds), Math.sign(milliseconds));
}

/** With no time zone it is in UTC, so that every site agrees. */
function instantOf(deadline: string): number | undefined {
  const match = DEADLINE.exec(deadline);
  if (!match) return undefined;
  const [year = 0, month = 0, day = 0, hours = 0, minutes = 0, seconds = 0] = numbers(match.slice(1, 7));
  const [zoneHours = 0, zoneMinutes = 0] = numbers(match.slice(8));
  const date = new Date(0);
  const midnight = date.setUTCFullYear(year, month - 1, day);
  const time = (hours * 60 + minutes) * 60 + seconds;
  if (date.getUTCMonth() !== month - 1 || time > 86_400 || zoneHours > 14) return undefined;
  const zone = (match[7] === '-' ? -60 : 60) * (zoneHours * 60 + zoneMinutes);
  return midnight + Math.round((time - zone) * 1000);
}

const numbers = (groups: readonly (string | undefined)[]): number[] => groups.map((group) => Number(group ?? 0));
