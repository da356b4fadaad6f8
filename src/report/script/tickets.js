// Copies an event, with all that a colleague needs to find it again.
import { add, all, byId } from "./dom.js";

export const tickets = JSON.parse(byId("tickets").textContent);
export const itemsByKey = new Map(tickets.items.map(item => [item.key, item]));

function ticketText(item) {
  const replay = Object.hasOwn(tickets.replays, item.recording) ? tickets.replays[item.recording] : null;
  const facts = [
    ["Recording", item.recording],
    ["From its start", `${item.start_s} to ${item.end_s} s`],
    ["Time of day", item.time_of_day],
    ["ROS stamp", item.stamp],
    ["UUID", item.uuid],
    ["Profile", replay?.profile],
    ["Changed parameters", replay && (replay.changed.join(", ") || "none")],
    ["Version", `checker ${replay?.version ?? "0.2 or earlier"}`],
  ];
  const lines = [`${item.title}: ${item.sentence}`, ...facts.filter(([, value]) => value).map(fact => fact.join(": "))];
  if (replay) lines.push("To keep it as a test, run this in the folder that holds the recording:", `checker clip ${replay.arguments} ${item.cut} --out scenarios`);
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

export function offerCopy(button, item) {
  const name = button.textContent;
  button.hidden = false;
  button.addEventListener("click", async () => {
    button.textContent = await copyText(ticketText(item)) ? "Copied" : "The browser refused";
    setTimeout(() => { button.textContent = name; }, 2000);
  });
}

for (const button of all("button.copy")) offerCopy(button, itemsByKey.get(button.dataset.key));
