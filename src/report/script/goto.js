// Reads a time in any form that checker prints.
import { segments, timeOfDay } from "./clock.js";
import { shownRange } from "./dom.js";
import { drive, stateOfTick, tickCount } from "./ticks.js";

const NUMBER = /^(?:from |at )?(?<at>@)?(?<number>\d+(?:\.(?<decimals>\d*))?)(?:\s*s\b|\s+to\b|$)/i;
const IN_UNITS = /^(?:from |at )?(?=\d+ ?(?:h|min)\b)(?:(?<hours>\d+) ?h ?)?(?:(?<minutes>\d+) ?min ?)?(?:(?<seconds>\d+(?:\.(?<decimals>\d*))?) ?s\b)?/i;
const CLOCK = /^(?:at )?(?:(?<date>\d{4}-\d\d-\d\d)[ T])?(?<hour>[01]?\d|2[0-3]):(?<minute>[0-5]\d)(?::(?<second>[0-5]\d(?:\.\d+)?))? ?(?<zone>[+-]\d\d(?::?\d\d)?|[a-z][\w/]*)?$/i;
const DAY = 86_400_000;
/** A smaller number is seconds from the start, unless it is written as a stamp. */
const LEAST_STAMP = 1e9;
const [driveStart, driveEnd] = [segments[0].start, segments.at(-1).end];

export const isInDrive = time => time >= driveStart - 1e-3 && time <= driveEnd + drive.period / 2;

export function validRange() {
  const clock = timeOfDay(driveStart) && `, or ${timeOfDay(driveStart)} to ${timeOfDay(driveEnd)}`;
  return `This page covers the time from ${shownRange(driveStart, driveEnd)}${clock}.`;
}

/** A stamp belongs to a segment up to the next one's start, so that it can lie in an interruption. */
function timesOfStamp(stamp) {
  const times = segments.map(segment => segment.start + stamp - segment.stamp);
  return times.filter((time, index) => time >= segments[index].start - 1e-3 && time < (segments[index + 1]?.start ?? driveEnd + 2e-3) - 1e-3);
}

function timesOfNumber({ at, number, decimals = "" }) {
  const value = Number(number);
  if (at || decimals.length === 9 || value >= LEAST_STAMP) return [...timesOfStamp(value), ...value >= LEAST_STAMP ? timesOfStamp(value / 1e9) : []];
  // What is printed with one decimal was rounded.
  return [value + (decimals.length <= 1 && drive.period >= 0.1 ? 0.049 : 0)].filter(isInDrive);
}

/** In milliseconds. Null for a name other than UTC. */
function offsetOf(zone = "") {
  const [, sign, hours, minutes = 0] = zone.match(/^([+-])(\d\d):?(\d\d)?$/) ?? [];
  return sign ? `${sign}1` * (hours * 60 + Number(minutes)) * 60_000 : /^(z|utc)$/i.test(zone) ? 0 : null;
}

function timesOfClock({ date, hour, minute, second = "0", zone }) {
  // A time of day is printed without its later digits, so its tick may lie just after it.
  const cutOff = /\.\d\d/.test(second) ? 0 : 1000 * Math.min(drive.period, 0.1) - 1;
  const local = (date ? Date.parse(date) : 0) + Math.floor(((hour * 60 + Number(minute)) * 60 + Number(second)) * 1000 + 1e-3) + cutOff;
  const offset = offsetOf(zone);
  if (zone && offset === null && !drive.zoneNames.includes(zone.toUpperCase())) return null;
  const times = [];
  let tick = stateOfTick(0);
  for (let index = 1; index <= tickCount && tick.wall !== null; index++) {
    const next = index < tickCount ? stateOfTick(index) : { time: driveEnd, wall: tick.wall + 1000 * (driveEnd - tick.time) + cutOff + 1 };
    const since = local - (offset ?? tick.zoneOffset) - tick.wall;
    const after = date ? since : (since % DAY + DAY) % DAY;
    if (after >= 0 && after < next.wall - tick.wall) times.push(tick.time + (next.time - tick.time) * after / (next.wall - tick.wall));
    tick = next;
  }
  return times;
}

/** Each moment of the drive that the text can mean, in seconds from the start. Null if it is no time. */
export function timesMeant(text) {
  const units = text.trim().match(IN_UNITS)?.groups;
  if (units) return timesOfNumber({ ...units, number: 3600 * (units.hours ?? 0) + 60 * (units.minutes ?? 0) + Number(units.seconds ?? 0) });
  const number = text.trim().match(NUMBER);
  const clock = text.trim().match(CLOCK);
  return number ? timesOfNumber(number.groups) : clock && timesOfClock(clock.groups);
}
