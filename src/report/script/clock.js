// Seconds from the start, positions on the timeline, interruptions, and times of day.
import { shownTime } from "./dom.js";
import { drive, lastReached, stateOfTick, tickIndexAt } from "./ticks.js";

/** The parts of the drive between interruptions. `stamp` is `start` on the nodes' clock. */
export const segments = drive.series.segments.map(([first, start, stamp], index, others) => {
  const next = others[index + 1]?.[0] ?? drive.series.ticks;
  return { first, next, start, stamp, end: start + (next - first) * drive.period };
});
const segmentIndexAt = time => lastReached(segments.length, at => segments[at].start <= time + 1e-6);

/** How many ticks lie before a time. What lies between two segments takes no room. */
export function positionOf(time) {
  const { first, next, start } = segments[segmentIndexAt(time)];
  return Math.min(first + (time - start) / drive.period, next);
}

export function timeAt(position) {
  const { first, start } = segments[lastReached(segments.length, at => segments[at].first <= position)];
  return start + (position - first) * drive.period;
}

/** The start and the end of the interruption around this time, if there is one. */
export function interruptionAround(time) {
  const index = segmentIndexAt(time);
  return time >= segments[index].end - 1e-6 && segments[index + 1] ? [segments[index].end, segments[index + 1].start] : null;
}

/** As 14:03:07.2, or empty if the recording has no time of day. */
export function timeOfDay(time, decimals = 1) {
  const tick = stateOfTick(tickIndexAt(time));
  if (tick.wall === null) return "";
  const instant = new Date(tick.wall + tick.zoneOffset + Math.round(1000 * (time - tick.time)));
  return instant.toISOString().slice(11, decimals ? 20 + decimals : 19);
}

export const describeTime = time => [shownTime(time, drive.period < 0.1 ? 3 : 1), timeOfDay(time)].filter(Boolean).join(", ");
