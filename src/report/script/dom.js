// Small helpers for the page's elements. Text only ever goes in as text.
export const all = (selector, within = document) => [...within.querySelectorAll(selector)];
export const byId = id => document.getElementById(id);
export const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;
export const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

/** Adds an SVG element to an SVG parent, and an HTML element to any other. */
export function add(parent, name, attributes = {}, text = "") {
  const space = name === "svg" ? "http://www.w3.org/2000/svg" : parent.namespaceURI;
  const element = document.createElementNS(space, name);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  element.textContent = text;
  return parent.appendChild(element);
}

/** Empties a picture, and gives it a unit to a pixel, so that its words keep their size on any screen. */
export function startPicture(svg, heightFor) {
  const width = svg.clientWidth || 600;
  const height = Math.round(heightFor(width));
  svg.replaceChildren();
  svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
  return { width, height };
}

/** Where a pointer is, in the picture's own pixels. */
export function pointerIn(svg, event) {
  const box = svg.getBoundingClientRect();
  return [event.clientX - box.left, event.clientY - box.top];
}

/** Shows beside the pointer what `describe` says of its place, if anything. */
export function addTips(svg, describe) {
  const tip = byId("tip");
  const follow = event => {
    tip.textContent = describe(event) ?? "";
    tip.hidden = !tip.textContent;
    tip.style.left = `${clamp(event.clientX + 14, 0, document.documentElement.clientWidth - tip.offsetWidth)}px`;
    tip.style.top = `${clamp(event.clientY + 14, 0, innerHeight - tip.offsetHeight)}px`;
  };
  svg.addEventListener("pointermove", follow);
  svg.addEventListener("pointerdown", follow);
  svg.addEventListener("pointerleave", event => { tip.hidden ||= event.pointerType === "mouse"; });
  addEventListener("scroll", () => { tip.hidden = true; });
}

/** As "12.3 s" or "1 h 2 min 5.3 s", like `shown_moment` in src/report/duration.rs. */
export function shownTime(seconds, decimals = 1) {
  const total = +seconds.toFixed(decimals);
  if (total < 60) return `${total.toFixed(decimals)} s`;
  const parts = [[Math.floor(total / 3600), "h"], [Math.floor(total / 60) % 60, "min"], [+(total % 60).toFixed(decimals), "s"]];
  return parts.filter(([count]) => count > 0).flat().join(" ");
}

export const shownRange = (start, end, decimals = 1) => `${end < 60 ? start.toFixed(decimals) : shownTime(start, decimals)} to ${shownTime(end, decimals)}`;

/** Rounded down, so that a gap under a limit never reads as the limit itself. */
export const metres = value => `${(Math.floor(value * 100 + 1e-6) / 100).toFixed(2)} m`;
