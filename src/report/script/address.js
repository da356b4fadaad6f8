// The page's state lies in its address, so that a link, a reload and Back all bring it back.
import { byId } from "./dom.js";

const readers = [];
const finishers = [];
const addressNow = () => new URLSearchParams(location.hash.slice(1));
/** A key without a value names a part of the page, or an event. */
export const namedPart = address => [...address].find(([, value]) => value === "")?.[0];

export const NO_PROBE = { probe: null, name: null, why: null };

function changedAddress(changes) {
  const values = { ...Object.fromEntries([...addressNow()].filter(([, value]) => value)), ...changes };
  const pairs = Object.entries(values).filter(([, value]) => value !== null);
  return `#${pairs.map(([key, value]) => value === "" ? key : `${key}=${encodeURIComponent(value)}`).join("&")}`;
}

/** Null takes a key out. */
export function noteInAddress(changes) {
  try {
    history.replaceState("seen", "", changedAddress(changes));
  } catch {
    // A browser refuses changes that come too fast. The address is written again before a link is followed.
  }
}

/** `read` gets the address, and whether it is new. If it is not, the browser itself scrolls to where the page was. */
export const onAddress = read => readers.push(read);
export const beforeLeaving = finish => finishers.push(finish);

export function readAddress() {
  const isNew = history.state === null;
  const address = addressNow();
  if (isNew) history.replaceState("seen", "");
  for (const read of readers) read(address, isNew);
  if (isNew && namedPart(address)) byId(namedPart(address))?.scrollIntoView();
}

// A link within the page changes only what it names, and works also where the address already says the same.
addEventListener("click", event => {
  const target = event.target.closest("a")?.getAttribute("href");
  if (!target || event.ctrlKey || event.metaKey || event.shiftKey) return;
  for (const finish of finishers) finish();
  if (!target.startsWith("#")) return;
  event.preventDefault();
  const changes = Object.fromEntries(new URLSearchParams(target.slice(1)));
  history.pushState(null, "", changedAddress("t" in changes ? { ...NO_PROBE, ...changes } : changes));
  readAddress();
});
addEventListener("popstate", readAddress);
