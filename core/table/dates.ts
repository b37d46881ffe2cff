import type { DateOrder } from "./style.js";

/** Seconds since 1970 in UTC. A date like 1/2/2024 has a reading for each order in which it is a date. */
export type DateReading = number | Partial<Record<DateOrder, number>>;

const MONTHS = "january february march april may june july august september october november december".split(" ");
const TIME =
  /(?:^|[T ,]+)(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,](\d{1,9}))?)? ?([ap]m)? ?(?:Z|UTC|GMT)?(?:([+-])(\d\d)(?::?(\d\d))?)?$/i;
const YEAR_FIRST = /^(\d{4})(?:([-/.])(\d{1,2})\2(\d{1,2})|-(\d\d))$/;
// A short year only between slashes: 1.2.24 is a version.
const YEAR_LAST = /^(\d{1,2})([-/.])(\d{1,2})\2(\d{4}|(?<=\/)\d\d)$/;
const DAY_AND_NAME = /^(?:[a-z]{3,9}, )?(\d{1,2})[- .]+([a-z]{3,9})[- .,]+(\d{4}|\d\d)$/i;
const NAME_AND_DAY = /^(?:[a-z]{3,9},? )?([a-z]{3,9})\.? (\d{1,2}),? (\d{4})$/i;

/** POSIX's rule for two digits: 69 is 1969, and 68 is 2068. */
const fullYear = (year: string): number => (year.length > 2 ? Number(year) : ((Number(year) + 31) % 100) + 1969);
const monthOf = (name: string): number => MONTHS.findIndex((month) => month.startsWith(name.toLowerCase())) + 1;

function daySeconds(year: string, month: number, day: number): number | undefined {
  const date = new Date(0);
  date.setUTCFullYear(fullYear(year), month - 1, day);
  return date.getUTCMonth() === month - 1 && date.getUTCDate() === day ? date.getTime() / 1000 : undefined;
}

function parseDay(text: string): DateReading | undefined {
  let parts = YEAR_FIRST.exec(text);
  if (parts) return daySeconds(parts[1], Number(parts[3] ?? parts[5]), Number(parts[4] ?? 1));
  parts = DAY_AND_NAME.exec(text);
  if (parts) return daySeconds(parts[3], monthOf(parts[2]), Number(parts[1]));
  parts = NAME_AND_DAY.exec(text);
  if (parts) return daySeconds(parts[3], monthOf(parts[1]), Number(parts[2]));
  parts = YEAR_LAST.exec(text);
  if (!parts) return undefined;
  const [first, second] = [Number(parts[1]), Number(parts[3])];
  const [dayFirst, monthFirst] = [daySeconds(parts[4], second, first), daySeconds(parts[4], first, second)];
  return dayFirst === monthFirst ? dayFirst : { dayFirst, monthFirst };
}

function timeSeconds([
  ,
  hours,
  minutes,
  seconds = "0",
  fraction = "0",
  half,
  sign,
  zoneHours = "0",
  zoneMinutes = "0",
]: string[]): number | undefined {
  if (Number(hours) > (half ? 12 : 24) || Number(minutes) > 59 || Number(seconds) > 60) return undefined;
  const hour = half ? (Number(hours) % 12) + (half.toLowerCase() === "pm" ? 12 : 0) : Number(hours);
  const zone = (sign === "-" ? -60 : 60) * (60 * Number(zoneHours) + Number(zoneMinutes));
  return 3600 * hour + 60 * Number(minutes) + Number(seconds) - zone + Number(`0.${fraction}`);
}

/** A date, a date and time, or a time of day. Without a zone it is read as UTC, so no machine's own zone matters. */
export function parseDate(text: string): DateReading | undefined {
  if (text.length > 64 || !/\d/.test(text)) return undefined;
  const clock = TIME.exec(text);
  const time = clock ? timeSeconds(clock) : 0;
  const day = clock?.index === 0 ? 0 : parseDay(text.slice(0, clock?.index));
  if (time === undefined || day === undefined) return undefined;
  const at = (seconds: number | undefined): number | undefined => (seconds === undefined ? undefined : seconds + time);
  return typeof day === "number" ? day + time : { dayFirst: at(day.dayFirst), monthFirst: at(day.monthFirst) };
}
