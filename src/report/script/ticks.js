// The drive's data, and its ticks as src/report/player/record.rs encodes them.
import { byId } from "./dom.js";

export const drive = JSON.parse(byId("player-data").textContent);

/** Where the player can jump to: each event's start, and each near miss's closest tick. */
export const landmarks = drive.landmarks.map(([kind, number, start, cause]) => (
  { id: `${kind === "near miss" ? "near-miss" : "event"}-${number}`, kind, start, title: `#${number} ${kind}, ${cause}` }
));

/** In m/s. A standing vehicle's twist wavers around 0 by less. */
export const REVERSING = 0.05;

function decodeBase64(text) {
  if (Uint8Array.fromBase64) return Uint8Array.fromBase64(text);
  const characters = atob(text);
  const decoded = new Uint8Array(characters.length);
  for (let index = 0; index < decoded.length; index++) decoded[index] = characters.charCodeAt(index);
  return decoded;
}

const bytes = new DataView(decodeBase64(byId("player-ticks").textContent).buffer);
const offsets = [];
for (let at = 0; at < bytes.byteLength; at += 2 + bytes.getUint16(at, true)) offsets.push(at);

export const tickCount = offsets.length;
export const timeOfTick = index => new RecordReader(index).unsigned(1000);

/** A binary search for the last index at which `isReached` holds. It gives 0 if there is none. */
export function lastReached(count, isReached) {
  let low = 0;
  let high = count - 1;
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (isReached(middle)) low = middle;
    else high = middle - 1;
  }
  return low;
}

export const tickIndexAt = time => lastReached(tickCount, index => timeOfTick(index) <= time + 0.0006);

class RecordReader {
  constructor(index) {
    this.at = offsets[index] + 2;
    this.end = this.at + bytes.getUint16(offsets[index], true);
  }

  next(type, size) {
    this.at += size;
    return bytes[`get${type}`](this.at - size, true);
  }

  byte() { return this.next("Uint8", 1); }
  list(read) { return Array.from({ length: this.byte() }, read); }
  point() { return [this.next("Int16", 2) / 100, this.next("Int16", 2) / 100]; }

  unsigned(perUnit) {
    let steps = 0;
    for (let weight = 1, byte = 0x80; byte >= 0x80; weight *= 0x80) {
      byte = this.byte();
      steps += (byte & 0x7f) * weight;
    }
    return steps === 0 ? null : (steps - 1) / perUnit;
  }

  /** `rest` is the number in the bits above the flags. */
  flags(...names) {
    const bits = this.byte();
    return { rest: bits >> names.length, ...Object.fromEntries(names.map((name, bit) => [name, Boolean(bits >> bit & 1)])) };
  }
}

/** The obstacle that is nearest to its zone, if there is one. */
function readNearest(reader) {
  const gap = reader.unsigned(1000);
  return gap === null ? null : { gap, name: drive.classes[reader.unsigned(1)]?.replace("_", " ") ?? "cloud point" };
}

function readState(reader) {
  const state = {
    time: reader.unsigned(1000),
    wall: reader.unsigned(1),
    zoneOffset: reader.next("Int8", 1) * 15 * 60_000,
    place: [reader.next("Float32", 4), reader.next("Float32", 4)],
    yaw: reader.next("Int16", 2) / 10_000,
    leg: reader.byte(),
    speed: reader.unsigned(1000),
    ages: { odometry: reader.unsigned(100), objects: reader.unsigned(100), cloud: reader.unsigned(100) },
    ...reader.flags("isAutonomous", "isModeAssumed", "isReversing"),
    checkers: drive.checkers.map(checker => {
      const [state, reason] = checker.reasons[reader.byte()];
      const inputStatus = drive.inputStatuses[reader.byte()];
      const { isActive, hasPoint, usesCloud, rest } = reader.flags("isActive", "hasPoint", "usesCloud");
      const zoneStyles = [rest & 3, rest >> 2];
      return { state, reason, inputStatus, isActive, usesCloud, zoneStyles, distance: reader.unsigned(1000), gap: reader.unsigned(1000), nearest: readNearest(reader), highlightedPoint: hasPoint ? reader.point() : null };
    }),
  };
  if (state.isReversing) state.speed = -state.speed;
  return state;
}

export function describeSpeed({ speed }) {
  if (speed === null) return "Speed not known";
  const size = `${Math.abs(speed).toFixed(Math.abs(speed) < 0.1 ? 3 : 1)} m/s`;
  return speed <= -REVERSING ? `Reversing at ${size}` : size;
}

/** A tick without its obstacles. */
export const stateOfTick = index => readState(new RecordReader(index));

function readObject(reader) {
  const name = drive.classes[reader.byte()].replace("_", " ");
  const { rest, ...flags } = reader.flags("isHighlighted", "isExcluded", "isOffForSurround", "isOffForCollision");
  return { name, ...flags, colour: drive.roleColours[rest], speed: reader.unsigned(100), gap: reader.unsigned(1000), outline: reader.list(() => reader.point()) };
}

export function wholeTick(index) {
  const reader = new RecordReader(index);
  const state = readState(reader);
  const objects = reader.list(() => readObject(reader));
  const zones = drive.checkers.map(() => drive.zones[reader.unsigned(1)]);
  const closePoints = reader.list(() => reader.point());
  const farPoints = [];
  const middle = (drive.body.front + drive.body.rear) / 2;
  while (reader.at < reader.end) {
    farPoints.push([middle + reader.next("Int8", 1) / drive.scenerySteps, reader.next("Int8", 1) / drive.scenerySteps]);
  }
  return { ...state, objects, zones, closePoints, farPoints };
}
