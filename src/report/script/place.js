// Back returns to the same place. A browser alone forgets what scrolls or unfolds within the page,
// and misjudges the height of rows that it has not laid out.
const select = selector => [...document.querySelectorAll(selector)];
const [BOXES, ANCHORS] = [".scroll, .tall", "h1, h2, .row, .card, .scroll"];
let place = history.state?.place;

addEventListener("beforeunload", () => {
  const tops = select(ANCHORS).map(element => element.checkVisibility() ? element.getBoundingClientRect().top : Infinity);
  const anchor = tops.reduce((best, top, index) => Math.abs(top - innerHeight / 2) < Math.abs(tops[best] - innerHeight / 2) ? index : best, 0);
  const boxes = select(BOXES).map(box => [box.scrollLeft, box.scrollTop]);
  place = { anchor, top: tops[anchor], boxes, open: select("details").map(details => details.open) };
  history.replaceState({ place }, "");
});

function returnToAnchor(frames) {
  const anchor = select(ANCHORS)[place.anchor];
  if (anchor) scrollBy(0, anchor.getBoundingClientRect().top - place.top);
  // Rows get their true heights only once they are in view.
  if (frames > 0) requestAnimationFrame(() => returnToAnchor(frames - 1));
}

addEventListener("pageshow", () => {
  if (!place) return;
  for (const [index, details] of select("details").entries()) details.open = place.open[index];
  for (const [index, box] of select(BOXES).entries()) box.scrollTo(...place.boxes[index] ?? [0, 0]);
  returnToAnchor(3);
});
