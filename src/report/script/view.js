// Draws one tick of the scene that src/report/plot/scene.rs built. The vehicle heads to the right.
import { add, addTips, byId, metres, pointerIn, startPicture } from "./dom.js";
import { drive } from "./ticks.js";

const viewPicture = byId("view");
const { body, colours } = drive;
/** What was last drawn, for the tips. */
let inView = null;

export const isSwitchedOff = (object, checker) => checker === 0 ? object.isOffForSurround : object.isOffForCollision;
export const gapOfPoint = ([x, y]) => Math.hypot(Math.max(body.rear - x, x - body.front, 0), Math.max(body.right - y, y - body.left, 0));

function drawGround(pixel, { width, height }) {
  let grid = "";
  for (let metre = -40; metre <= 40; metre++) {
    const [x, y] = pixel([metre, metre]);
    grid += `M${x} 0V${height}M0 ${y}H${width}`;
  }
  add(viewPicture, "path", { d: grid, stroke: colours.rule, opacity: 0.6 });
  add(viewPicture, "text", { x: width - 8, y: height - 8, "text-anchor": "end", "font-size": 12, fill: colours.grey }, "grid: 1 m");
}

const inMetres = outline => outline.map(point => point.map(millimetres => millimetres / 1000));

const HALO_TEXT = { "font-size": 12, fill: colours.ink, stroke: "#fff", "stroke-width": 3, "paint-order": "stroke", "pointer-events": "none" };

function drawZones(tick, pixel) {
  for (const [index, { alarm, colour }] of drive.checkers.entries()) {
    // These are the styles of `ZoneStyle`, in its order.
    const styles = [null, { "stroke-opacity": 0.3 }, { fill: colour, "fill-opacity": 0.12 }, { "stroke-dasharray": 6 }];
    const { zoneStyles, isActive } = tick.checkers[index];
    const [kind, outlines = []] = tick.zones[index] ?? [];
    for (const [part, [rear, front, right, left, around]] of inMetres(outlines).entries()) {
      const [[x, y], [endX, endY]] = [[rear - around, left + around], [front + around, right - around]].map(pixel);
      const shape = { x, y, width: Math.max(endX - x, 0), height: Math.max(endY - y, 0), rx: Math.max(pixel([rear, 0])[0] - x, 0) };
      const tip = `the zone that ${part ? "holds" : "raises"} ${alarm}${kind ? ` for: ${kind}` : ""}${isActive ? "" : " (checker not active)"}`;
      const style = styles[zoneStyles[part]];
      if (style) add(viewPicture, "rect", { class: `zone ${part ? "holds" : "raises"}-${alarm}`, ...shape, stroke: colour, "data-tip": tip, ...style });
    }
  }
}

/** Each class can have its own zone, so the one that is drawn is named. */
function nameZones(tick) {
  byId("zones").replaceChildren();
  for (const [index, { alarm, colour }] of drive.checkers.entries()) {
    if (!tick.zones[index]) continue;
    const [kind] = tick.zones[index];
    const entry = add(byId("zones"), "span", { class: `name-of-${alarm}` });
    add(add(entry, "svg", { viewBox: "0 0 20 12" }), "rect", { x: 1, y: 1, width: 18, height: 10, stroke: colour, fill: colour, "fill-opacity": 0.12 });
    entry.append(`${alarm} zone${kind ? ` for: ${kind.replace("_", " ")}` : ""}`);
  }
}

function drawObjects(tick, polygon, pixel) {
  for (const object of tick.objects) {
    const facts = [
      object.name,
      object.speed === null ? "speed not known" : `${object.speed.toFixed(1)} m/s over the ground`,
      `gap ${metres(object.gap)}`,
      ...object.isExcluded ? ["ignored by the detector's filter"] : [],
      ...drive.checkers.filter((_, index) => isSwitchedOff(object, index)).map(({ title }) => `the ${title} is switched off for it`),
    ];
    const [colour, width] = [object.colour, object.isHighlighted ? 3 : 1.5];
    polygon(object.outline, { class: "object", fill: colour, "fill-opacity": 0.25, stroke: colour, "stroke-width": width, "data-tip": facts.join("\n") });
    const corners = object.outline.map(pixel);
    const x = corners.reduce((sum, corner) => sum + corner[0], 0) / corners.length;
    const heights = corners.map(corner => corner[1]);
    const y = object.outline[0][1] >= 0 ? Math.min(...heights) - 5 : Math.max(...heights) + 14;
    add(viewPicture, "text", { x, y, "text-anchor": "middle", ...HALO_TEXT }, object.isOffForSurround ? `${object.name} (no STOP)` : object.name);
  }
}

function drawPoints(points, pixel, paint) {
  const d = points.map(point => `M${pixel(point)}h0`).join("");
  add(viewPicture, "path", { d, stroke: colours.curve, "stroke-linecap": "round", "pointer-events": "none", ...paint });
}

function drawRing([cx, cy], words, colour, name) {
  add(viewPicture, "circle", { class: name, cx, cy, r: 9, stroke: colour, "stroke-width": 3, "pointer-events": "none" });
  add(viewPicture, "text", { x: cx, y: cy - 14, "text-anchor": "middle", ...HALO_TEXT }, words);
}

function drawProbe({ place, yaw }, probe, pixel) {
  const [east, north] = probe.place.map((value, axis) => value - place[axis]);
  const ahead = [east * Math.cos(yaw) + north * Math.sin(yaw), north * Math.cos(yaw) - east * Math.sin(yaw)];
  if (Number.isFinite(east)) drawRing(pixel(ahead), probe.name, colours.SUPPRESSED, "probe");
}

/** `probe` is null, or the probe that was missed on this tick. Its place is relative to `drive.origin`. */
export function drawView(tick, probe) {
  const length = body.front - body.rear + 2 * drive.margin;
  const size = startPicture(viewPicture, width => width * Math.min(0.7, (body.left - body.right + 2 * drive.margin) / length));
  const scale = size.width / length;
  const middle = (body.front + body.rear) / 2;
  const pixel = ([x, y]) => [size.width / 2 + (x - middle) * scale, size.height / 2 - y * scale].map(value => +value.toFixed(1));
  const polygon = (outline, attributes) => add(viewPicture, "polygon", { points: outline.map(pixel).join(" "), ...attributes });
  drawGround(pixel, size);
  drawZones(tick, pixel);
  for (const [outline, fill, stroke, width] of drive.vehicle) {
    polygon(inMetres(outline), { fill, stroke, "stroke-width": width, "data-tip": "the vehicle" });
  }
  drawObjects(tick, polygon, pixel);
  drawPoints(tick.farPoints, pixel, { "stroke-width": 3, opacity: 0.5 });
  drawPoints(tick.closePoints, pixel, { "stroke-width": 5 });
  for (const [index, { alarm, colour }] of drive.checkers.entries()) {
    const point = tick.checkers[index].highlightedPoint;
    if (point) drawRing(pixel(point), alarm, colour, "culprit");
  }
  if (probe) drawProbe(tick, probe, pixel);
  nameZones(tick);
  inView = { tick, pixel };
}

function describePoint(event) {
  const pointer = pointerIn(viewPicture, event);
  const isUnder = point => Math.hypot(...inView.pixel(point).map((value, axis) => value - pointer[axis])) < 6;
  const exact = inView.tick.closePoints.find(isUnder);
  const point = exact ?? inView.tick.farPoints.find(isUnder);
  if (!point) return null;
  const gap = gapOfPoint(point);
  return `cloud point\ngap ${exact ? metres(gap) : `about ${gap.toFixed(1)} m`}`;
}

addTips(viewPicture, event => describePoint(event) ?? event.target.dataset.tip);
