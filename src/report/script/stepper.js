// Steps through a fleet's unreviewed alarms, one at a time.
import { add, all, byId, counted, shownTime } from "./dom.js";
import { ownRowsOf } from "./given.js";
import { alarms, tickets } from "./items.js";
import { commandKey, hasUnsavedWork, saveLabels } from "./labels.js";
import { markItem, markOn, onMarks } from "./marks.js";
import { WORDS, labelOf } from "./review.js";

const dialog = byId("review");
const stage = byId("review-alarm");
const rowsByKey = new Map(all("#events [data-key]").map(actions => [actions.dataset.key, actions.parentElement]));
/** The alarms that had no label when the review began. The place after the last is its end. */
let queue = [];
let place = 0;
/** For each mark, its place and what takes it back. */
let undoings = [];

/** The pictures lie in the recordings' folders, so that the page stays small. */
function addPicture(parent, item, file, caption, kind) {
  const figure = add(parent, "figure", { class: kind });
  const source = new URL(file, new URL(item.replay.page, location.href));
  const link = add(figure, "a", { href: source, target: "_blank", tabindex: -1 });
  add(figure, "figcaption", { class: "quiet" }, caption);
  add(link, "img", { src: source, alt: caption }).addEventListener("error", () => dropPicture(figure));
}

/** One sentence stands for all the missing pictures of an alarm. */
function dropPicture(figure) {
  if (!figure.isConnected) return;
  figure.remove();
  if (!byId("review-missing")) add(stage, "p", { id: "review-missing", class: "missing" }, "Pictures of this alarm are missing. They belong in its recording's folder, beside this page.");
}

/** The note stays with the alarm, even before that has a mark. */
function keepNote(item, note) {
  const label = markOn(item)?.label ?? "";
  markItem(item, label || note || ownRowsOf(item).length ? { label, note } : null);
}

function showAlarm(item) {
  const { page } = item.replay;
  const card = add(stage, "div", { class: `card ${item.kind}`, "data-key": item.key });
  const title = add(card, "h3");
  // The list has the name and the sentence, with the places at which their long words may wrap.
  const row = rowsByKey.get(item.key);
  const name = title.appendChild(row.querySelector(".name").cloneNode(true));
  if (page) Object.assign(name, { href: `${page}#show=event-${item.number}`, target: "_blank", title: "Open it in the player" });
  add(title, "span", { class: "quiet" }, ` ${item.time_of_day ?? ""}`);
  add(card, "p").append(row.querySelector(".description").cloneNode(true));
  const figures = add(stage, "div", { class: "figures" });
  const pictures = page ? item.pictures : [];
  const [facing, ...others] = pictures;
  if (facing) addPicture(figures, item, facing.file, `Camera: ${facing.camera}, at ${shownTime(item.start_s)}`, "camera");
  if (page && item.view) addPicture(figures, item, item.view, "View from above", "above");
  else add(figures, "p", { class: "missing" }, `There is no view from above for this alarm.${page ? " Its title opens it in the player." : ""}`);
  const rest = add(stage, "div", { class: "figures more" });
  for (const { file, camera } of others) addPicture(rest, item, file, `Camera: ${camera}, at ${shownTime(item.start_s)}`, "camera");
  const note = add(card, "input", { id: "review-note", placeholder: "note (N)", "aria-label": `Note for ${item.title}`, autocomplete: "off" });
  note.value = markOn(item)?.note ?? "";
  note.addEventListener("input", () => keepNote(item, note.value));
  note.addEventListener("keydown", event => {
    if (!["Enter", "Escape"].includes(event.key)) return;
    event.preventDefault();
    stage.focus();
  });
}

function showEnd() {
  const left = queue.filter(alarm => !labelOf(alarm)).length;
  add(stage, "p", { id: "review-end" }, left ? `That was the last one. Skip leads to the ${counted(left, "alarm")} that you passed over.` : "Every alarm on this page has a label.");
  if (tickets.unlistedAlarms) add(stage, "p", {}, `${tickets.unlistedAlarms} more did not fit on this page. Save your labels, and replay with them to get those.`);
}

function showProgress() {
  const unreviewed = alarms.filter(alarm => !labelOf(alarm)).length;
  byId("start-review").hidden = !unreviewed;
  byId("start-review").textContent = `Review ${counted(unreviewed, "alarm")}`;
  const item = queue[place];
  const done = queue.filter(labelOf).length;
  byId("review-title").textContent = item ? `Alarm ${place + 1} of ${queue.length}` : "End of the list";
  byId("review-progress").textContent = `${done} of ${queue.length} reviewed${hasUnsavedWork() ? ", not saved" : ""}`;
  Object.assign(byId("review-bar"), { max: queue.length || 1, value: done });
  for (const label of Object.keys(WORDS)) {
    byId(`review-${label}`).disabled = !item;
    byId(`review-${label}`).ariaPressed = Boolean(item) && labelOf(item) === label;
  }
  byId("review-back").disabled = place === 0;
  byId("review-skip").disabled = !item && done === queue.length;
  byId("review-undo").disabled = !undoings.length;
  byId("review-saved").textContent = "";
}

function goToPlace(next) {
  place = next;
  stage.replaceChildren();
  if (queue[place]) showAlarm(queue[place]);
  else showEnd();
  showProgress();
  stage.scrollTop = 0;
  stage.focus();
}

/** The end of the list if there is none. */
function firstUnreviewedFrom(start) {
  const index = queue.findIndex((alarm, at) => at >= start && !labelOf(alarm));
  return index < 0 ? queue.length : index;
}

function markAndMoveOn(label) {
  undoings.push({ place, undo: markItem(queue[place], { label, note: byId("review-note").value }) });
  goToPlace(firstUnreviewedFrom(place + 1));
}

function undoLastMark() {
  const last = undoings.pop();
  const note = markOn(queue[last.place])?.note;
  last.undo();
  if (note) keepNote(queue[last.place], note);
  goToPlace(last.place);
}

function startReview() {
  queue = alarms.filter(alarm => !labelOf(alarm));
  undoings = [];
  dialog.showModal();
  goToPlace(0);
}

const STEPS = {
  wanted: () => markAndMoveOn("wanted"),
  unwanted: () => markAndMoveOn("unwanted"),
  ignore: () => markAndMoveOn("ignore"),
  back: () => goToPlace(place - 1),
  skip: () => goToPlace(place < queue.length ? place + 1 : firstUnreviewedFrom(0)),
  undo: undoLastMark,
  save: async () => { byId("review-saved").textContent = await saveLabels(); },
  close: () => dialog.close(),
};
const STEP_KEYS = { w: "wanted", u: "unwanted", i: "ignore", arrowleft: "back", arrowright: "skip", z: "undo", s: "save" };

function pressReviewKey(event) {
  const key = commandKey(event);
  if (!dialog.open) {
    if (key === "r") startReview();
  } else if (key === "n") {
    event.preventDefault();
    byId("review-note")?.focus();
  } else if (STEP_KEYS[key]) {
    event.preventDefault();
    // A key that is held down must not mark alarms that nobody has seen.
    if (!event.repeat || key.startsWith("arrow")) byId(`review-${STEP_KEYS[key]}`).click();
  }
}

for (const [name, step] of Object.entries(STEPS)) byId(`review-${name}`).addEventListener("click", step);
byId("start-review").addEventListener("click", startReview);
addEventListener("keydown", pressReviewKey);
onMarks(showProgress);
showProgress();
