// The moment and the stretch that are shown, and all that changes them: buttons, keys and the address.
import { describeTime, parseTime, positionOf, timeAt } from "./clock.js";
import { all, byId, clamp } from "./dom.js";
import { drawPanel } from "./panel.js";
import { drawRoute, moveOnRoute, watchRoute } from "./route.js";
import { drive, tickCount, tickIndexAt, timeOfTick, wholeTick } from "./ticks.js";
import { drawTimeline, moveCursor, watchTimeline } from "./timeline.js";
import { drawView } from "./view.js";

const wholeLength = drive.series.ticks;
const LEAST_LENGTH = Math.min(20, wholeLength);
const stops = drive.marks.map(mark => ({ ...mark, index: tickIndexAt(mark.start) })).toSorted((one, other) => one.index - other.index);
const shown = { index: 0, from: 0, to: wholeLength };
/** While it plays: the position that it has reached, and when. */
let playing = null;

function writeAddress() {
  const seconds = value => +value.toFixed(3);
  const zoom = shown.to - shown.from < wholeLength ? `&from=${seconds(timeAt(shown.from))}&to=${seconds(timeAt(shown.to))}` : "";
  history.replaceState(null, "", `#t=${seconds(timeOfTick(shown.index))}${zoom}`);
}

function showStretch(from, to) {
  const length = clamp(to - from, LEAST_LENGTH, wholeLength);
  shown.from = clamp((from + to - length) / 2, 0, wholeLength - length);
  shown.to = shown.from + length;
  byId("span").textContent = `${timeAt(shown.from).toFixed(1)} to ${timeAt(shown.to).toFixed(1)} s`;
  drawTimeline(shown.from, shown.to);
  moveCursor(timeOfTick(shown.index));
}

function showTick(index) {
  shown.index = clamp(index, 0, tickCount - 1);
  const tick = wholeTick(shown.index);
  byId("moment").textContent = describeTime(tick.time);
  drawView(tick);
  drawPanel(tick, stops.filter(stop => stop.index === shown.index));
  moveOnRoute(tick);
  moveCursor(tick.time);
}

/** Shows a tick, and moves the stretch along if it is out of sight. */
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

function zoomTo(from, to) {
  showStretch(from, to);
  writeAddress();
}

/** Around the cursor, if that is in sight. */
function zoomBy(factor) {
  const cursor = positionOf(timeOfTick(shown.index));
  const middle = cursor >= shown.from && cursor <= shown.to ? cursor : (shown.from + shown.to) / 2;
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
  "zoom-in": () => zoomBy(0.5),
  "zoom-out": () => zoomBy(2),
  "zoom-earlier": () => pan(-0.5),
  "zoom-later": () => pan(0.5),
  "zoom-all": () => zoomTo(0, wholeLength),
};
const KEYS = {
  " ": "play", arrowleft: "step-back", arrowright: "step-on", p: "previous-mark", n: "next-mark",
  "+": "zoom-in", "=": "zoom-in", "-": "zoom-out", 0: "zoom-all",
};

function pressKey(event) {
  const action = actions[KEYS[event.key.toLowerCase()]];
  const isTaken = event.target.closest("input, select") || event.key === " " && event.target.closest("button, a");
  const { top, bottom } = byId("player").getBoundingClientRect();
  if (!action || isTaken || event.ctrlKey || event.metaKey || event.altKey || bottom < 0 || top > innerHeight) return;
  event.preventDefault();
  action(event);
}

/** The address holds a moment and a stretch, or the name of an event. */
function readAddress() {
  const address = new URLSearchParams(location.hash.slice(1));
  const [time, from, to] = ["t", "from", "to"].map(name => Number.parseFloat(address.get(name)));
  const named = stops.find(stop => address.has(stop.id));
  if (from < to) showStretch(positionOf(from), positionOf(to));
  if (Number.isFinite(time) && from < to) showTick(tickIndexAt(time));
  else if (Number.isFinite(time) || named) follow(named?.index ?? tickIndexAt(time));
  if (Number.isFinite(time) || named && !byId(named.id)) byId("drive").scrollIntoView();
}

function drawAll() {
  showStretch(shown.from, shown.to);
  drawRoute();
  showTick(shown.index);
}

byId("whole").hidden = true;
for (const element of all(".scripted")) element.hidden = false;
shown.index = (stops.find(stop => ["STOP", "ERROR"].includes(stop.kind)) ?? stops[0])?.index ?? 0;
drawAll();
readAddress();

for (const [id, action] of Object.entries(actions)) byId(id).addEventListener("click", action);
for (const button of all("button.show")) {
  button.addEventListener("click", () => {
    goTo(stops.find(stop => stop.id === button.dataset.mark).index);
    byId("drive").scrollIntoView();
  });
}
byId("go-to").addEventListener("change", ({ target }) => {
  const time = parseTime(target.value);
  if (time === null) byId("moment").textContent = "That is no time in this drive.";
  else goTo(tickIndexAt(time));
});
watchTimeline(time => goTo(tickIndexAt(time)), zoomTo);
watchRoute(time => goTo(tickIndexAt(time)));
addEventListener("keydown", pressKey);
addEventListener("hashchange", readAddress);
addEventListener("resize", drawAll);
