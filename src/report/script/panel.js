// What each checker decided on one tick, what held the vehicle, and how old the inputs were.
import { add, byId, metres, shownRange, shownTime } from "./dom.js";
import { items, itemsByKey, tickets } from "./items.js";
import { addActions } from "./review.js";
import { describeSpeed, drive } from "./ticks.js";
import { gapOfPoint, isSwitchedOff } from "./view.js";

/** If a checker is switched off for an obstacle within this many metres, the panel says so. */
const NEAR_ENOUGH = 1.5;

const asNoun = name => name.replace(/unknown|drivable/, "$& object");

/** Where each class has its own zone, another obstacle may be nearer to the vehicle. */
function nearestSentence(index, tick) {
  const { nearest } = tick.checkers[index];
  if (!nearest) return null;
  const zone = tick.zones[index]?.[0] ? "its own zone" : "the zone";
  const article = /^[aeiou]/.test(nearest.name) ? "an" : "a";
  return `The obstacle nearest to ${zone} is ${article} ${asNoun(nearest.name)}, ${metres(nearest.gap)} from the vehicle.`;
}

function switchedOffSentence(index, tick) {
  const objects = tick.objects.filter(object => isSwitchedOff(object, index));
  const points = tick.checkers[index].usesCloud ? [] : tick.closePoints.map(point => ({ name: "cloud point", gap: gapOfPoint(point) }));
  const [nearest] = [...objects, ...points].filter(({ gap }) => gap <= NEAR_ENOUGH).toSorted((one, other) => one.gap - other.gap);
  return nearest && `It is switched off for the ${asNoun(nearest.name)} at ${metres(nearest.gap)}.`;
}

/** The probe is not in the recording, so what the checkers found without it would give another reason. */
function drawProbeCard(panel, { name, why }) {
  const card = add(panel, "div", { class: "card SUPPRESSED", id: "missed-probe" });
  add(card, "h3", {}, `Missed probe: ${name}`);
  add(card, "p", {}, `The ring shows where this simulated obstacle was. ${why ? `It was missed because ${why}.` : ""}`);
}

function drawChecker(panel, index, tick) {
  const [checker, own] = [drive.checkers[index], tick.checkers[index]];
  const isAlarm = own.state === checker.alarm;
  const card = add(panel, "div", { class: `card verdict ${isAlarm ? own.state : own.inputStatus || !own.isActive ? "" : "clear"}` });
  const heading = add(card, "h3", {}, `${checker.title}: ${own.state} `);
  add(heading, "span", { class: "quiet" }, own.isActive ? "active" : "not active");
  add(card, "p", {}, [own.reason, own.inputStatus, nearestSentence(index, tick), switchedOffSentence(index, tick)].filter(Boolean).join(" "));
}

function drawVehicleState(panel, tick) {
  const speed = describeSpeed(tick);
  const mode = tick.isModeAssumed ? "mode not known" : tick.isAutonomous ? "autonomous mode" : "not in autonomous mode";
  const line = add(panel, "p", {}, drive.uses.mode ? `${speed}, ${mode}. ` : `${speed}. `);
  const holds = drive.holds.filter(([, [start, end]]) => start - 1e-3 <= tick.time && tick.time < end - 1e-3);
  if (holds.length) add(line, "b", { id: "held" }, `Held by ${holds.map(([module, during]) => `${module} (${shownRange(...during)})`).join(", ")}.`);
}

function drawAges(panel, tick) {
  const line = add(panel, "p", {}, "Age of the inputs: ");
  for (const [index, [name, age]] of Object.entries(tick.ages).entries()) {
    const isOld = drive.uses[name] && (age === null || age > drive.staleAfter);
    const value = age === null ? drive.uses[name] ? "none" : "not used" : shownTime(age, 2);
    line.append(index ? ", " : "");
    add(line, "span", { class: isOld ? "old tight" : "tight" }, `${name} ${value}`);
  }
}

function drawEvent(panel, title, item) {
  const line = add(panel, "p", { class: "actions" });
  add(line, "b", {}, title);
  if (item) addActions(line, item);
}

/** `starting` are the landmarks of this tick. They come before the other events that are on. */
export function drawPanel(tick, starting, probe) {
  const panel = byId("panel");
  panel.replaceChildren();
  if (probe) drawProbeCard(panel, probe);
  else for (const index of drive.checkers.keys()) drawChecker(panel, index, tick);
  drawVehicleState(panel, tick);
  drawAges(panel, tick);
  const itemOf = ({ id }) => itemsByKey.get(`${tickets.recording}#${id}`);
  const isOn = item => item.canBeMarked && item.start_s - 1e-3 <= tick.time && tick.time < item.end_s - 1e-3;
  const others = items.filter(item => isOn(item) && !starting.some(landmark => itemOf(landmark) === item));
  for (const landmark of starting) drawEvent(panel, landmark.title, itemOf(landmark));
  for (const item of others) drawEvent(panel, `${item.title}, ${item.cause}`, item);
}
