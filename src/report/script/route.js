// A small map of the route, with the events on it.
import { add, addTips, byId, pointerIn, startPicture } from "./dom.js";
import { drive, landmarks, stateOfTick, tickCount, tickIndexAt } from "./ticks.js";

const routePicture = byId("route");
const MAX_WAYPOINTS = 2000;
const isPlaced = tick => !Number.isNaN(tick.place[0]);
const waypoints = [];
for (let index = 0; index < tickCount; index += Math.ceil(tickCount / MAX_WAYPOINTS)) waypoints.push(stateOfTick(index));
waypoints.push(stateOfTick(tickCount - 1));
const route = waypoints.filter(isPlaced);
let onMap = null;

/** Those that are drawn last lie on top. */
const MAPPED_KINDS = ["near miss", "SUPPRESSED", "STOP", "ERROR"];

export function drawRoute() {
  const { width, height } = startPicture(routePicture, () => 150);
  if (route.length === 0) return;
  const [[west, east], [south, north]] = [0, 1].map(axis => {
    const values = route.map(tick => tick.place[axis]);
    return [Math.min(...values), Math.max(...values)];
  });
  const scale = Math.min((width - 30) / Math.max(east - west, 20), (height - 44) / Math.max(north - south, 20));
  const pixel = ([x, y]) => [width / 2 + (x - (west + east) / 2) * scale, height / 2 - 8 - (y - (south + north) / 2) * scale].map(value => +value.toFixed(1));
  // No line crosses an interruption, a dropout or a jump of the pose.
  const d = route.map((tick, index) => `${tick.leg === route[index - 1]?.leg ? "L" : "M"}${pixel(tick.place)}h0`).join("");
  add(routePicture, "path", { class: "way", d, stroke: drive.colours.grey, "stroke-width": 2, "stroke-linecap": "round" });
  for (const kind of MAPPED_KINDS) {
    const spots = new Map();
    for (const mark of landmarks.filter(own => own.kind === kind)) {
      const tick = stateOfTick(tickIndexAt(mark.start));
      const spot = pixel(tick.place).map(Math.round);
      if (isPlaced(tick) && !spots.has(`${spot}`)) spots.set(`${spot}`, [spot, mark]);
    }
    for (const [[cx, cy], mark] of spots.values()) {
      add(routePicture, "circle", { cx, cy, r: kind === "near miss" ? 3.5 : 5, fill: drive.colours[kind], "data-tip": mark.title, "data-time": mark.start });
    }
  }
  const bar = 10 ** Math.floor(Math.log10(width / 3 / scale));
  add(routePicture, "path", { d: `M10 ${height - 12}h${bar * scale}`, stroke: drive.colours.ink, "stroke-width": 2 });
  add(routePicture, "text", { x: 16 + bar * scale, y: height - 8, "font-size": 11, fill: drive.colours.grey }, `${bar} m`);
  const vehicle = add(routePicture, "circle", { r: 8, stroke: drive.colours.ink, "stroke-width": 2, "pointer-events": "none" });
  onMap = { pixel, vehicle };
}

export function moveOnRoute(tick) {
  if (!onMap) return;
  const [cx, cy] = isPlaced(tick) ? onMap.pixel(tick.place) : [-20, -20];
  onMap.vehicle.setAttribute("cx", cx);
  onMap.vehicle.setAttribute("cy", cy);
}

/** Calls `seek` with the time of the event, or else of the place, that was clicked. */
export function watchRoute(seek) {
  addTips(routePicture, event => event.target.dataset.tip);
  routePicture.addEventListener("click", event => {
    if (!onMap) return;
    const pointer = pointerIn(routePicture, event);
    const off = tick => Math.hypot(...onMap.pixel(tick.place).map((value, axis) => value - pointer[axis]));
    seek(Number(event.target.dataset.time ?? route.reduce((best, tick) => off(tick) < off(best) ? tick : best).time));
  });
}
