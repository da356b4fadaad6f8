// The moment and the stretch that are shown, and all that changes them: buttons, keys and the address.
import { NO_PROBE, beforeLeaving, namedPart, noteInAddress, onAddress } from "./address.js";
import { describeTime, interruptionAround, positionOf, timeAt } from "./clock.js";
import { byId, clamp, shownRange } from "./dom.js";
import { isInDrive, timesMeant, validRange } from "./goto.js";
import { alarms } from "./items.js";
import { drawPanel } from "./panel.js";
import { labelOf } from "./review.js";
import { drawRoute, moveOnRoute, watchRoute } from "./route.js";
import { drive, landmarks, tickCount, tickIndexAt, timeOfTick, wholeTick } from "./ticks.js";
import { drawTimeline, moveCursor, watchTimeline } from "./timeline.js";
import { drawView } from "./view.js";

const wholeLength = drive.series.ticks;
const LEAST_LENGTH = Math.min(20, wholeLength);
const stops = landmarks.map(landmark => ({ ...landmark, index: tickIndexAt(landmark.start) })).toSorted((one, other) => one.index - other.index);
const openingIndex = drive.opening === null ? stops[0]?.index ?? 0 : tickIndexAt(drive.opening);
const shown = { index: openingIndex, from: 0, to: wholeLength, probe: null };
/** While it plays: the position that it has reached, and when. */
let playing = null;

/** A missed probe belongs to one tick. */
const probeNow = () => shown.probe?.index === shown.index ? shown.probe : null;

function writeAddress() {
  const seconds = value => +value.toFixed(3);
  const zoomed = position => shown.to - shown.from < wholeLength ? seconds(timeAt(position)) : null;
  noteInAddress({ t: seconds(timeOfTick(shown.index)), from: zoomed(shown.from), to: zoomed(shown.to), ...probeNow()?.address ?? NO_PROBE });
}

function showStretch(from, to) {
  const length = clamp(to - from, LEAST_LENGTH, wholeLength);
  shown.from = clamp((from + to - length) / 2, 0, wholeLength - length);
  shown.to = shown.from + length;
  byId("span").textContent = shownRange(timeAt(shown.from), timeAt(shown.to));
  drawTimeline(shown.from, shown.to);
  moveCursor(timeOfTick(shown.index));
}

function showTick(index) {
  shown.index = clamp(index, 0, tickCount - 1);
  const tick = wholeTick(shown.index);
  byId("moment").textContent = describeTime(tick.time);
  byId("remark").textContent = "";
  drawView(tick, probeNow());
  drawPanel(tick, stops.filter(stop => stop.index === shown.index), probeNow());
  moveOnRoute(tick);
  moveCursor(tick.time);
}

/** Shows a tick, and moves the stretch along if it is out of view. */
function follow(index) {
  showTick(index);
  const position = positionOf(timeOfTick(shown.index));
  const length = shown.to - shown.from;
  if (position < shown.from - 1e-6 || position >= shown.to) showStretch(position - length / 4, position + length * 3 / 4);
}

function pause() {
  cancelAnimationFrame(playing?.request);
  playing = null;
  byId("play").textContent = "Play";
}

function goTo(index) {
  pause();
  follow(index);
  writeAddress();
}

/** Goes to a time that somebody asked for, and says so if the player cannot show just that. */
function seek(time) {
  goTo(tickIndexAt(time));
  const interruption = interruptionAround(time);
  if (!isInDrive(time)) byId("remark").textContent = `That time is not on this page. ${validRange()}`;
  else if (interruption) byId("remark").textContent = `Nothing was recorded from ${shownRange(...interruption)}. This is the last tick before that.`;
  else if (time - timeOfTick(shown.index) > 1.6 * drive.period) byId("remark").textContent = "That tick is not on this page. This is the last one before it.";
}

function goToTyped(text) {
  const times = timesMeant(text);
  if (!times?.length) {
    const fault = times ? "That time is not on this page." : "Give the time from the start, a ROS stamp or a time of day. For another time zone, add UTC or an offset.";
    byId("remark").textContent = `${fault} ${validRange()}`;
    return;
  }
  // Asking again leads to the next one.
  seek(times.find(time => tickIndexAt(time) > shown.index) ?? times[0]);
  if (times.length > 1) byId("remark").append(` That time occurs ${times.length} times in this drive. Press Enter for the next.`);
}

function goToUnreviewed() {
  const indices = alarms.filter(alarm => !labelOf(alarm)).map(alarm => tickIndexAt(alarm.start_s)).toSorted((one, other) => one - other);
  if (indices.length) goTo(indices.find(index => index > shown.index) ?? indices[0]);
  else byId("remark").textContent = "Every STOP and ERROR has a label.";
}

/** The cursor comes along, so that the view always shows a moment of the stretch. */
function zoomTo(from, to) {
  showStretch(from, to);
  const cursor = positionOf(timeOfTick(shown.index));
  if (cursor < shown.from - 1e-6 || cursor >= shown.to) {
    pause();
    showTick(tickIndexAt(timeAt(cursor < shown.from ? Math.ceil(shown.from - 1e-6) : Math.ceil(shown.to - 1e-6) - 1)));
  }
  writeAddress();
}

function zoomBy(factor) {
  const middle = positionOf(timeOfTick(shown.index));
  const half = (shown.to - shown.from) * factor / 2;
  zoomTo(middle - half, middle + half);
}

function pan(share) {
  const shift = (shown.to - shown.from) * share;
  zoomTo(shown.from + shift, shown.to + shift);
}

function playOn(now) {
  playing.position += (now - (playing.since ?? now)) / 1000 * byId("rate").value / drive.period;
  playing.since = now;
  const index = tickIndexAt(timeAt(playing.position));
  if (index === tickCount - 1) {
    goTo(index);
    return;
  }
  if (index !== shown.index) follow(index);
  playing.request = requestAnimationFrame(playOn);
}

function togglePlay() {
  if (playing) {
    goTo(shown.index);
    return;
  }
  playing = { position: shown.index === tickCount - 1 ? 0 : positionOf(timeOfTick(shown.index)), request: requestAnimationFrame(playOn) };
  byId("play").textContent = "Pause";
}

function step(direction, isLong) {
  const bySecond = tickIndexAt(timeAt(Math.max(positionOf(timeOfTick(shown.index)) + direction / drive.period, 0)));
  goTo(isLong && bySecond !== shown.index ? bySecond : shown.index + direction);
}

const actions = {
  play: togglePlay,
  "step-back": event => step(-1, event.shiftKey),
  "step-on": event => step(1, event.shiftKey),
  "previous-mark": () => goTo(stops.findLast(stop => stop.index < shown.index)?.index ?? shown.index),
  "next-mark": () => goTo(stops.find(stop => stop.index > shown.index)?.index ?? shown.index),
  "next-unreviewed": goToUnreviewed,
  "zoom-in": () => zoomBy(0.5),
  "zoom-out": () => zoomBy(2),
  "zoom-earlier": () => pan(-0.5),
  "zoom-later": () => pan(0.5),
  "zoom-all": () => zoomTo(0, wholeLength),
};
const KEYS = {
  " ": "play", arrowleft: "step-back", arrowright: "step-on", p: "previous-mark", n: "next-mark", u: "next-unreviewed",
  "+": "zoom-in", "=": "zoom-in", "-": "zoom-out", 0: "zoom-all",
};

function pressKey(event) {
  const action = actions[KEYS[event.key.toLowerCase()]];
  const isTaken = event.target.closest("input, select") || event.key === " " && event.target.closest("button, a, summary");
  const { top, bottom } = byId("player").getBoundingClientRect();
  if (!action || isTaken || event.ctrlKey || event.metaKey || event.altKey || bottom < 0 || top > innerHeight) return;
  event.preventDefault();
  action(event);
}

/** Moves the focus to the player, so that keys do not act on the button that was clicked. */
const takeKeys = () => byId("player").focus({ preventScroll: true });

function probeIn(address, time) {
  const [probe, name, why] = ["probe", "name", "why"].map(key => address.get(key));
  const place = probe?.split(",").map((value, axis) => value - drive.origin[axis]);
  return place?.length === 2 ? { index: tickIndexAt(time), place, name: name ?? "probe", why, address: { probe, name, why } } : null;
}

/** The address holds a moment, a stretch and a missed probe. `show` names an event in place of the moment. */
function showAddress(address, isNew) {
  const [time, from, to] = ["t", "from", "to"].map(name => Number.parseFloat(address.get(name)));
  const part = namedPart(address);
  const named = stops.find(stop => stop.id === part);
  shown.probe = address.has("show") ? null : probeIn(address, time);
  pause();
  showStretch(...from < to ? [positionOf(from), positionOf(to)] : [0, wholeLength]);
  const asked = stops.find(stop => stop.id === address.get("show"))?.start ?? time;
  if (address.has("show")) noteInAddress({ show: null, ...NO_PROBE });
  if (Number.isFinite(asked) && !part) seek(asked);
  else follow(named?.index ?? (Number.isFinite(asked) ? tickIndexAt(asked) : openingIndex));
  if (isNew && (part ? named && !byId(part) : Number.isFinite(asked))) {
    byId("drive").scrollIntoView();
    takeKeys();
  }
}

function drawAll() {
  const message = byId("remark").textContent;
  showStretch(shown.from, shown.to);
  drawRoute();
  showTick(shown.index);
  byId("remark").textContent = message;
}

byId("whole").hidden = true;
byId("player").hidden = false;
drawAll();
onAddress(showAddress);
beforeLeaving(() => goTo(shown.index));

for (const [id, action] of Object.entries(actions)) {
  byId(id).addEventListener("click", event => {
    action(event);
    if (event.detail > 0) takeKeys();
  });
}
byId("go-to").addEventListener("keydown", ({ key, target }) => { if (key === "Enter") goToTyped(target.value); });
watchTimeline(time => goTo(tickIndexAt(time)), zoomTo);
watchRoute(time => goTo(tickIndexAt(time)));
addEventListener("keydown", pressKey);
// A phone's keyboard changes only the height, and must not take away the note that is being typed.
let drawnWidth = innerWidth;
addEventListener("resize", () => {
  if (innerWidth !== drawnWidth) drawAll();
  drawnWidth = innerWidth;
});
