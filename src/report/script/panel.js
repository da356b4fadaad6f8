// What each checker decided on one tick, and how old its inputs were.
import { add, byId, metres } from "./dom.js";
import { itemsByKey, offerCopy, tickets } from "./tickets.js";
import { drive } from "./ticks.js";

function drawChecker(panel, checker, own) {
  const isAlarm = own.state === checker.alarm;
  const card = add(panel, "div", { class: `card verdict ${isAlarm ? own.state : own.sight || !own.isArmed ? "" : "calm"}` });
  const heading = add(card, "h3", {}, `${checker.title}: ${own.state} `);
  add(heading, "span", { class: "quiet" }, own.isArmed ? "armed" : "not armed");
  const gap = own.gap === null ? "" : `The nearest that it counts is ${metres(own.gap)} from the body.`;
  add(card, "p", {}, [own.reason, own.sight, gap].filter(Boolean).join(" "));
}

function drawAges(panel, tick) {
  const line = add(panel, "p", {}, "Age of the inputs: ");
  for (const [index, [name, age]] of Object.entries(tick.ages).entries()) {
    const isOld = drive.uses[name] && (age === null || age > drive.staleAfter);
    const value = age === null ? drive.uses[name] ? "none" : "not used" : `${age.toFixed(2)} s`;
    line.append(index ? ", " : "");
    add(line, "span", { class: isOld ? "old tight" : "tight" }, `${name} ${value}`);
  }
}

/** `marks` are the events and near misses that start on this tick. */
export function drawPanel(tick, marks) {
  const panel = byId("panel");
  panel.replaceChildren();
  for (const [index, checker] of drive.checkers.entries()) drawChecker(panel, checker, tick.checkers[index]);
  const speed = tick.speed === null ? "No odometry" : `${tick.speed.toFixed(tick.speed < 0.1 ? 3 : 1)} m/s`;
  const mode = tick.isModeAssumed ? "mode not known" : tick.isAutonomous ? "autonomous mode" : "not in autonomous mode";
  const line = add(panel, "p", {}, drive.uses.mode ? `${speed}, ${mode}. ` : `${speed}. `);
  add(line, "b", { id: "mark" }, marks.map(mark => mark.title).join("; "));
  for (const mark of marks) {
    const item = itemsByKey.get(`${tickets.recording}#${mark.id}`);
    if (item) offerCopy(add(line, "button", { class: "copy", title: "Copy it for a ticket" }, marks.length > 1 ? `Copy ${item.title}` : "Copy"), item);
  }
  drawAges(panel, tick);
}
