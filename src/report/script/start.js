// Comes last, when every part of the page is ready for its address.
import { readAddress } from "./address.js";
import { all } from "./dom.js";

for (const element of all(".scripted")) element.hidden = false;
document.body.classList.add("live");
readAddress();
