// Seconds from the start, places along the timeline, and times of day.
import { drive, lastReached, stateOfTick, tickCount, tickIndexAt } from "./ticks.js";

const segments = drive.series.segments;

/** How many ticks lie before a time. What lies between two segments takes no room. */
export function positionOf(time) {
  const index = lastReached(segments.length, at => segments[at][1] <= time);
  const [first, start] = segments[index];
  return Math.min(first + (time - start) / drive.period, segments[index + 1]?.[0] ?? drive.series.ticks);
}

export function timeAt(position) {
  const [first, start] = segments[lastReached(segments.length, at => segments[at][0] <= position)];
  return start + (position - first) * drive.period;
}

/** As 14:03:07.2, or empty if the recording has no time of day. */
export function timeOfDay(time, decimals = 1) {
  const tick = stateOfTick(tickIndexAt(time));
  if (tick.secondOfDay === null) return "";
  const instant = new Date(Math.round(1000 * (tick.secondOfDay + time - tick.time)));
  return instant.toISOString().slice(11, decimals ? 20 + decimals : 19);
}

export const describeTime = time => [`${time.toFixed(drive.period < 0.1 ? 3 : 1)} s`, timeOfDay(time)].filter(Boolean).join(", ");

/** Reads seconds from the start, or a time of day. Gives null for what is neither, or lies outside the drive. */
export function parseTime(text) {
  const parts = text.trim().replace(/\s*s$/, "").split(":").map(part => part === "" ? NaN : Number(part));
  if (parts.some(Number.isNaN) || parts.length > 3) return null;
  if (parts.length === 1) return parts[0] >= timeAt(0) && parts[0] <= timeAt(drive.series.ticks) ? parts[0] : null;
  const wanted = parts[0] * 3600 + parts[1] * 60 + (parts[2] ?? 0);
  let best = { off: Infinity };
  for (let index = 0; index < tickCount; index++) {
    const { time, secondOfDay } = stateOfTick(index);
    const off = Math.abs((secondOfDay ?? Infinity) - wanted);
    if (off < best.off) best = { off, time };
  }
  return best.off <= 1 + drive.period * drive.series.ticks / tickCount * 4 ? best.time : null;
}
