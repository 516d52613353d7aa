import { DateTime, IANAZone } from 'luxon';
import { AppError } from '../../common/errors.js';
import { WEEKDAYS, type RepeatRule } from '../requests/request.js';

const lastDayOf = ({ until, zone }: RepeatRule): DateTime | undefined =>
  until === null ? undefined : DateTime.fromISO(until, { zone }).endOf('day');

export function checkRepeat(rule: RepeatRule): void {
  if (!IANAZone.isValidZone(rule.zone))
    throw new AppError('BAD_REQUEST', `"${rule.zone}" is not a time zone. Give one such as Europe/Berlin.`);
  if (lastDayOf(rule)?.isValid === false)
    throw new AppError('BAD_REQUEST', `"${rule.until}" is not a date. Give one such as 2026-03-01.`);
}

/** The time after which the rule starts no more recordings. */
export const lastStartOf = (rule: RepeatRule): number => lastDayOf(rule)?.toMillis() ?? Infinity;

/**
 * The rule's start times after `afterMs`, up to and including `toMs`. A time that daylight saving skips moves forward
 * with the clocks, and a time that occurs twice is used once.
 */
export function startsOf(rule: RepeatRule, afterMs: number, toMs: number): number[] {
  const { days, time, zone } = rule;
  const starts: number[] = [];
  for (
    let day = DateTime.fromMillis(afterMs, { zone }).startOf('day');
    day.toMillis() <= toMs;
    day = day.plus({ days: 1 }).startOf('day')
  ) {
    if (!days.includes(WEEKDAYS[day.weekday - 1])) continue;
    const candidates = DateTime.fromISO(`${day.toISODate()}T${time}`, { zone }).getPossibleOffsets();
    starts.push(Math.min(...candidates.map((start) => start.toMillis())));
  }
  return starts.filter((startMs) => startMs > afterMs && startMs <= Math.min(toMs, lastStartOf(rule)));
}
