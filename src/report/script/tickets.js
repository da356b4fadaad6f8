// Copies an event, with all that a colleague needs to find it again.
import { add } from "./dom.js";

/** Kept before and after a near miss, in seconds. `clip --event` keeps as much. */
const CLIP_MARGIN = 2;
/** The command runs among the drives, and the page does not know how deep they lie. So no relative path is sure to lead out of them. */
const CLIP_FOLDER = '"$HOME/checker-clips"';

function ticketText(item) {
  const { provenance } = item.replay;
  const nanos = item.nanos.padStart(10, "0");
  const facts = [
    ["Recording", item.recording],
    ["From its start", `${item.start_s} to ${item.end_s} s`],
    ["Time of day", item.time_of_day],
    ["ROS stamp", `${nanos.slice(0, -9)}.${nanos.slice(-9)}`],
    ["UUID", item.uuid],
    ["Profile", provenance?.profile],
    ["Changed parameters", provenance && (provenance.changed.join(", ") || "none")],
    ["Version", `checker ${provenance?.version ?? "0.2 or earlier"}`],
  ];
  const lines = [`${item.title}: ${item.sentence}`, ...facts.filter(([, value]) => value).map(fact => fact.join(": "))];
  const stretch = `--start ${Math.max(item.start_s - CLIP_MARGIN, 0).toFixed(1)} --end ${(item.end_s + CLIP_MARGIN).toFixed(1)}`;
  if (provenance) {
    lines.push("To keep it as a test, run this in the folder that holds the recording:");
    lines.push(`checker clip ${provenance.arguments} ${item.is_near_miss ? stretch : `--event ${item.number}`} --out ${CLIP_FOLDER}`);
  }
  return `${lines.join("\n")}\n`;
}

/** A page that came over plain HTTP has no `navigator.clipboard`, but may still copy a selection. */
async function copyText(text) {
  try {
    await navigator.clipboard.writeText(text);
    return true;
  } catch {
    const field = add(document.body, "textarea", { style: "position: fixed; top: 0" }, text);
    field.select();
    const isCopied = document.execCommand("copy");
    field.remove();
    return isCopied;
  }
}

export function addCopyButton(parent, item) {
  const button = add(parent, "button", { class: "copy", title: "Copy this event as text for a ticket" }, "Copy");
  button.addEventListener("click", async () => {
    button.textContent = await copyText(ticketText(item)) ? "Copied" : "The browser refused";
    setTimeout(() => { button.textContent = "Copy"; }, 2000);
  });
}
