// Any stretch of the timeline, at the width of the screen. A stretch is a pair of positions, as clock.js counts them.
import { describeTime, positionOf, segments, timeAt, timeOfDay } from "./clock.js";
import { add, addTips, byId, clamp, metres, pointerIn, shownTime, startPicture } from "./dom.js";
import { REVERSING, describeSpeed, drive, lastReached, stateOfTick, tickCount, tickIndexAt } from "./ticks.js";

const chart = byId("timeline");
const paints = drive.colours;
const LANE = 30;
const PANEL = 92;
/** The room above the lanes is for the names of interruptions. */
const HEAD = segments.length > 1 ? 20 : 4;
const HALO = { "font-size": 10, stroke: "#fff", "stroke-width": 3, "paint-order": "stroke" };
const KINDS = ["BLIND", "SUPPRESSED", "STOP", "ERROR"];
/** What was last drawn: the stretch, its left and right in pixels, and the cursor. */
let charted = null;

const xOf = position => charted.left + (charted.right - charted.left) * clamp((position - charted.from) / (charted.to - charted.from), 0, 1);
const positionUnder = event => charted.from + (charted.to - charted.from) * clamp((pointerIn(chart, event)[0] - charted.left) / (charted.right - charted.left), 0, 1);
const write = (x, y, text, attributes = {}) => add(chart, "text", { x, y: y + 4, "font-size": 11, fill: paints.grey, ...attributes }, text);
const box = (from, to, top, height) => `M${xOf(from)} ${top}h${Math.max(xOf(to) - xOf(from), 2)}v${height}H${xOf(from)}z`;

/** The buckets keep every extreme. If only a few are in view, the ticks give more detail. */
function samplesIn(from, to) {
  const { buckets, ticksPerBucket } = drive.series;
  const samples = [];
  if (ticksPerBucket > 1 && (to - from) / ticksPerBucket < 300) {
    const last = tickIndexAt(timeAt(to));
    for (let index = tickIndexAt(timeAt(from)); index <= last; index++) {
      const tick = stateOfTick(index);
      samples.push({ ...tick, from: positionOf(tick.time), to: index + 1 < tickCount ? positionOf(stateOfTick(index + 1).time) : to });
    }
    return samples;
  }
  const unit = value => value === null ? null : value / 1000;
  for (let index = Math.floor(from / ticksPerBucket); index < buckets.length && index * ticksPerBucket < to; index++) {
    const row = buckets[index];
    const checkers = [1, 4].map(at => ({ gap: unit(row[at]), distance: unit(row[at + 1]), isActive: row[at + 2] === 1 }));
    samples.push({ from: index * ticksPerBucket, to: (index + 1) * ticksPerBucket, speed: unit(row[0]), checkers });
  }
  return samples;
}

function drawTimeAxis(bottom) {
  const seconds = (charted.to - charted.from) * drive.period;
  const most = Math.max((charted.right - charted.left) / 75, 2);
  const step = [0.1, 0.2, 0.5, 1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200].find(own => seconds / own <= most) ?? 21600;
  let freeFrom = 0;
  for (const { first, next, start } of segments) {
    const end = Math.min(next, charted.to);
    const since = start + Math.max(charted.from - first, 0) * drive.period;
    for (let count = Math.ceil(since / step - 1e-6); count * step < start + (end - first) * drive.period; count++) {
      const x = xOf(positionOf(count * step));
      const words = shownTime(count * step, step < 1 ? 1 : 0);
      const half = Math.max(3.4 * words.length, 29);
      if (x - half < freeFrom || x + half > charted.right + 9) continue;
      freeFrom = x + half;
      add(chart, "path", { d: `M${x} ${HEAD - 4}V${bottom + 4}`, stroke: paints.rule });
      write(x, bottom + 12, words, { "text-anchor": "middle", fill: paints.ink });
      write(x, bottom + 26, timeOfDay(count * step, step < 1 ? 1 : 0), { "text-anchor": "middle", "font-size": 10 });
    }
  }
}

const breaksInView = () => segments.slice(1).map((after, index) => ({ at: after.first, length: after.start - segments[index].end }))
  .filter(({ at }) => at > charted.from && at < charted.to);

/** An interruption is a strip across the timeline. Many strips would hide the drive, so they become notches. */
function drawBreaks(bottom) {
  const breaks = breaksInView();
  const isCrowded = breaks.length > (charted.right - charted.left) / 20;
  const d = [...new Set(breaks.map(({ at }) => Math.round(xOf(at))))].map(x => `M${x} ${HEAD - 6}V${isCrowded ? HEAD : bottom}`).join("");
  add(chart, "path", { class: "holes", d, stroke: paints.ink, "stroke-width": isCrowded ? 1 : 6 });
  if (isCrowded) {
    write(charted.left, 5, `${breaks.length} interruptions or clock jumps. Zoom in to see each.`, { fill: paints.ink });
    return;
  }
  add(chart, "path", { d, stroke: "#fff", "stroke-width": 4 });
  let freeFrom = 0;
  for (const { at, length } of breaks) {
    const x = clamp(xOf(at), charted.left, charted.right - 60);
    if (x < freeFrom) continue;
    write(x, 5, length > 1e-3 ? `${shownTime(length)} not recorded` : "clock jump", { "text-anchor": "middle", fill: paints.ink });
    freeFrom = x + 120;
  }
}

function barsInView(lane) {
  const bars = lane.bars.map(([kind, start, end, number]) => ({ kind, number, from: positionOf(start), to: positionOf(end) }));
  return bars.filter(bar => bar.to > charted.from && bar.from < charted.to);
}

function drawLane(lane, top, samples) {
  const checker = drive.checkers.findIndex(own => own.lane === lane.name);
  add(chart, "path", { d: `M${charted.left} ${top + 10}H${charted.right}`, stroke: paints.grey });
  if (checker >= 0) {
    const active = samples.filter(sample => sample.checkers[checker].isActive).map(sample => box(sample.from, sample.to, top + 23, 3));
    add(chart, "path", { class: "armed", d: active.join(""), fill: paints.active });
  }
  const bars = barsInView(lane);
  for (const kind of KINDS) {
    const inset = { SUPPRESSED: 5, BLIND: -2 }[kind] ?? 0;
    const d = bars.filter(bar => bar.kind === kind).map(bar => box(bar.from, bar.to, top + inset, 20 - 2 * inset)).join("");
    add(chart, "path", { class: `bars-${kind}`, d, fill: paints[kind] });
  }
  for (const bar of bars.filter(own => own.number && ["STOP", "ERROR"].includes(own.kind) && xOf(own.to) - xOf(own.from) > 30)) {
    const name = xOf(bar.to) - xOf(bar.from) > 80 ? `${bar.kind} #${bar.number}` : `#${bar.number}`;
    write((xOf(bar.from) + xOf(bar.to)) / 2, top + 10, name, { "text-anchor": "middle", fill: bar.kind === "STOP" ? paints.ink : "#fff" });
  }
  write(2, top + 10, lane.name, { fill: paints.ink, "font-size": lane.name.length > 10 && charted.left < 80 ? 8 : 11 });
}

/** A module's name is long, so it stands above its bars. */
function drawHolds({ name, bars }, top) {
  const visible = bars.map(bar => bar.map(positionOf)).filter(([from, to]) => to > charted.from && from < charted.to);
  add(chart, "path", { d: `M${charted.left} ${top + 19}H${charted.right}`, stroke: paints.grey });
  add(chart, "path", { class: "hold", d: visible.map(bar => box(...bar, top + 15, 8)).join(""), fill: paints.ink });
  write(clamp(charted.right - 6.5 * name.length, 2, charted.left), top + 6, name, { ...HALO, "font-size": 11, fill: paints.ink });
}

function drawCurve(samples, valueOf, y, colour) {
  const segmentOf = sample => lastReached(segments.length, at => segments[at].first <= sample.from + 1e-6);
  let d = "";
  for (const [index, sample] of samples.entries()) {
    const [value, before] = [valueOf(sample), samples[index - 1]];
    const goesOn = before && valueOf(before) !== null && segmentOf(before) === segmentOf(sample);
    if (value !== null) d += `${goesOn ? "L" : "M"}${xOf(sample.from)} ${y(value)}H${xOf(sample.to)}`;
  }
  add(chart, "path", { class: "curve", d, stroke: colour, "stroke-width": samples.length > 1500 ? 1 : 2 });
}

/** Draws the frame of a panel, and gives its vertical scale. What lies beyond it is drawn along its top. */
function drawScale(top, names, [lowest, highest], sign) {
  const y = value => top + (PANEL - 18) * (1 - clamp((value - lowest) / (highest - lowest), 0, 1));
  for (const value of new Set([lowest, 0, highest])) {
    add(chart, "path", { d: `M${charted.left} ${y(value)}H${charted.right}`, stroke: paints.rule });
    write(charted.left - 4, y(value), `${value ? sign : ""}${+value.toFixed(2)}`, { "text-anchor": "end", "font-size": 10 });
  }
  write(2, top + 28, names[0], { fill: paints.ink });
  write(2, top + 42, names[1]);
  return y;
}

/** Where each class has its own zone, the gap that raises a STOP depends on the class and the side. */
function drawMargins(margins, y) {
  const visible = margins.map(([start, end, margin, name]) => ({ from: positionOf(start), to: positionOf(end), margin, name }))
    .filter(({ from, to }) => to > charted.from && from < charted.to);
  const d = visible.map(({ from, to, margin }) => `M${xOf(from) - 4} ${y(margin)}H${xOf(to) + 4}`).join("");
  add(chart, "path", { class: "margin", d, stroke: paints.STOP, "stroke-width": 2 });
  let freeFrom = 0;
  for (const { from, margin, name } of visible) {
    const words = `${name} ${margin} m`;
    const x = Math.min(xOf(from), charted.right - 6 * words.length);
    if (x < freeFrom) continue;
    write(x, y(margin) - 8, words, { ...HALO, fill: paints.ink });
    freeFrom = x + 6 * words.length + 8;
  }
}

/** A limit has a step wherever its parameter was set during the drive. */
function drawLimit({ name, steps }, row, y) {
  const parts = steps.map(([start, limit], index) => ({ limit, left: xOf(positionOf(start)), right: steps[index + 1] ? xOf(positionOf(steps[index + 1][0])) : charted.right }));
  const visible = parts.filter(({ left, right }) => right > left);
  add(chart, "path", { class: "limit", d: visible.map(({ limit, left, right }) => `M${left} ${y(limit)}H${right}`).join(""), stroke: paints.grey, "stroke-dasharray": 5 });
  for (const { limit, left } of visible.filter(part => part.right - part.left > 80 + 90 * row)) write(left + 4 + 90 * row, y(limit) - 7, `${name} < ${limit}`, HALO);
}

function drawGaps(index, top, samples) {
  const { lane, limits, margins } = drive.checkers[index];
  const needed = [...limits.flatMap(({ steps }) => steps.map(([, limit]) => 2.5 * limit)), ...margins.map(margin => 1.5 * margin[2])];
  const y = drawScale(top, [lane, "gap [m]"], [0, needed.reduce((most, value) => Math.max(most, value), 1)], "≥ ");
  drawCurve(samples, sample => sample.checkers[index].distance, y, paints.distance);
  drawCurve(samples, sample => sample.checkers[index].gap, y, paints.curve);
  drawMargins(margins, y);
  for (const [row, limit] of limits.filter(own => own.name).entries()) drawLimit(limit, row, y);
}

/** The curve breaks where the speed was not recorded. */
function drawSpeed(top, samples) {
  const [lowest, highest] = samples.reduce(([low, high], { speed }) => [Math.min(low, speed), Math.max(high, speed)], [0, 1]);
  const hasReversed = lowest <= -REVERSING;
  // The part under 0 is tall enough for its words.
  const y = drawScale(top, ["Speed", "[m/s]"], [hasReversed ? Math.floor(Math.min(lowest, -highest / 4)) : 0, Math.ceil(highest)], "");
  drawCurve(samples, sample => sample.speed, y, paints.curve);
  if (hasReversed) write(charted.left + 4, y(0) + 8, "reversing", HALO);
}

export function drawTimeline(from, to) {
  const panelsTop = HEAD + (drive.lanes.length + drive.holdLanes.length) * LANE + 12;
  const bottom = panelsTop + 3 * PANEL - 18;
  const { width } = startPicture(chart, () => bottom + 36);
  charted = { from, to, left: width < 500 ? 64 : 96, right: width - 4 };
  const samples = samplesIn(from, to);
  drawTimeAxis(bottom);
  for (const [row, lane] of drive.lanes.entries()) drawLane(lane, HEAD + row * LANE, samples);
  for (const index of drive.checkers.keys()) drawGaps(index, panelsTop + index * PANEL, samples);
  drawSpeed(panelsTop + 2 * PANEL, samples);
  for (const [row, lane] of drive.holdLanes.entries()) drawHolds(lane, HEAD + (drive.lanes.length + row) * LANE);
  drawBreaks(bottom);
  charted.selection = add(chart, "path", { fill: paints.curve, opacity: 0.15 });
  charted.cursor = add(chart, "path", { id: "cursor", d: `M0 ${HEAD - 4}V${bottom}`, stroke: paints.ink, "stroke-width": 1.5 });
  charted.bottom = bottom;
}

export function moveCursor(time) {
  const position = positionOf(time);
  charted.cursor.setAttribute("transform", `translate(${xOf(position)})`);
  charted.cursor.setAttribute("visibility", position < charted.from - 1e-6 || position > charted.to ? "hidden" : "visible");
}

function drawLegend() {
  const entries = [
    ["STOP", paints.STOP, 12], ["ERROR", paints.ERROR, 12], ["contact ignored by the filter (SUPPRESSED)", paints.SUPPRESSED, 6], ["inputs not valid (BLIND)", paints.BLIND, 12],
    ["checker active", paints.active, 3], ["gap to the vehicle", paints.curve, 2], ["distance from the check zone", paints.distance, 2],
    ...drive.checkers[0].margins.length ? [["gap limit that raised the STOP", paints.STOP, 2]] : [],
  ];
  for (const [name, fill, height] of entries) {
    const entry = add(byId("legend"), "span");
    add(add(entry, "svg", { viewBox: "0 0 20 12" }), "rect", { y: 6 - height / 2, width: 20, height, fill });
    entry.append(name);
  }
}

function describeMoment(event) {
  const tick = stateOfTick(tickIndexAt(timeAt(positionUnder(event))));
  const checkers = tick.checkers.map(({ state, isActive, gap, distance }, index) => {
    const lengths = [gap !== null && `gap ${metres(gap)}`, distance !== null && `${metres(distance)} from the check zone`];
    return [`${drive.checkers[index].lane}: ${state}`, !isActive && "not active", ...lengths].filter(Boolean).join(", ");
  });
  return [describeTime(tick.time), ...checkers, describeSpeed(tick)].join("\n");
}

/** A click calls `seek` with a time, and a drag calls `zoom` with a stretch. */
export function watchTimeline(seek, zoom) {
  drawLegend();
  addTips(chart, describeMoment);
  let press = null;
  const dragged = event => press && Math.abs(event.clientX - press.x) > 5 ? [press.position, positionUnder(event)].toSorted((one, other) => one - other) : null;
  chart.addEventListener("pointerdown", event => { press = { x: event.clientX, position: positionUnder(event) }; });
  chart.addEventListener("pointercancel", () => { press = null; });
  addEventListener("pointermove", event => {
    const stretch = dragged(event);
    charted.selection.setAttribute("d", stretch ? box(...stretch, 0, charted.bottom) : "");
  });
  addEventListener("pointerup", event => {
    const stretch = dragged(event);
    if (stretch) zoom(...stretch);
    else if (press) seek(timeAt(press.position));
    press = null;
  });
}
