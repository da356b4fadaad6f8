// Edits a labels file in YAML, and leaves all else as it is. The program has checked that it is a list of mappings.
import { lineEndOf, spliced } from "./text.js";

const YAML_QUOTED = String.raw`"(?:[^"\\]|\\[^])*"|'(?:[^']|'')*'`;
const YAML_TOKEN = new RegExp(String.raw`#[^\r\n]*|-(?=[ \t\r\n])|[{}[\]&*]|<<|(?<key>${YAML_QUOTED}|[^\s:#{}[\],&*"'-](?:[^:#{},\r\n]|(?<! )#)*)[ \t]*:`, "g");
/** It ends before a comment, and before the spaces at the end of its line. */
const plainValue = ends => String.raw`(?:[^${ends}# \t\r\n](?:[^${ends} \t\r\n]|[ \t]+(?=[^${ends}# \t\r\n]))*)`;
const FLOW_VALUE = new RegExp(String.raw`(?<gap>[ \t\r\n]*)(?:${YAML_QUOTED}|${plainValue(",}")}(?:[ \t\r\n]+${plainValue(",}")})*)?`, "y");
const NESTING = new RegExp(String.raw`(?<=[[{,:]\s*)(?:${YAML_QUOTED})|\s#[^\r\n]*|(?<opens>[[{])|(?<closes>[\]}])`, "g");
const YAML_COLUMNS = { start: "start_s", end: "end_s", state: "kind", judgement: "label", judgment: "label" };

/** It goes on in each line that is indented more than its key. The dashes of a list may stand right under the key. */
function blockValue(indent) {
  const more = String.raw`(?:[ \t]*(?:#[^\r\n]*)?[\r\n]+)+ {${indent}}(?: +|(?=-\s))`;
  const literal = String.raw`[|>][^\r\n]*(?:(?: *[\r\n])+ {${indent + 1},}[^ \r\n][^\r\n]*)*`;
  return new RegExp(String.raw`(?<gap>[ \t]*)(?:${literal}|(?:${more})?(?:${YAML_QUOTED})|${plainValue("")}?(?:${more}${plainValue("")})*)`, "y");
}

/** As `column_name` in src/input/labels/columns.rs. */
function columnOf(key) {
  const name = key.toLowerCase().match(/[a-z\d\x80-\uffff]+/g)?.join("_") ?? key;
  return YAML_COLUMNS[name] ?? name;
}

export class YamlFile {
  /** `encode` turns new text into the file's own units. */
  constructor(text, { entries }, encode) {
    Object.assign(this, { text, encode, lineEnd: lineEndOf(text), entries: [], hasAliases: false });
    this.findEntries();
    // A change to an entry that another repeats would change both.
    this.canBeEdited = !this.hasAliases && this.entries.length === entries;
  }

  lineStart(offset) {
    let start = offset;
    while (start > 0 && !"\r\n".includes(this.text[start - 1])) start--;
    return start;
  }

  /** Where the line ends that holds this offset, before its line break and after it. */
  lineEnds(offset) {
    const rest = /[^\r\n]*(\r\n?|\n)?/y;
    rest.lastIndex = offset;
    const [, end = ""] = rest.exec(this.text);
    return [rest.lastIndex - end.length, rest.lastIndex];
  }

  findEntries() {
    let entry = null;
    YAML_TOKEN.lastIndex = 0;
    for (let token; (token = YAML_TOKEN.exec(this.text));) {
      const [found] = token;
      const column = token.groups.key && columnOf(token.groups.key);
      if (found === "-") entry = { dash: token.index, fields: new Map() };
      else if (found === "{") entry = { dash: entry?.fields.size === 0 ? entry.dash : undefined, start: token.index, isFlow: true, fields: new Map() };
      else if (found === "[") this.listStart = token.index;
      else if (["&", "*", "<<"].includes(found)) this.hasAliases = true;
      else if (found === "}" && entry) [entry.end, entry] = [token.index + 1, null];
      else if (["labels", "version"].includes(column) && !this.isInside(entry, token.index)) entry = null;
      else if (column && entry) this.readField(entry, column, token.index);
    }
  }

  /** Whether a key belongs to this entry, and not to the top of the file. */
  isInside(entry, keyStart) {
    if (entry?.dash === undefined) return this.listStart !== undefined;
    return keyStart - this.lineStart(keyStart) > entry.dash - this.lineStart(entry.dash);
  }

  /** Where the list or the mapping ends whose bracket is at this offset. */
  closingOf(start) {
    let depth = 0;
    NESTING.lastIndex = start;
    for (let token; (token = NESTING.exec(this.text));) {
      if (token.groups.opens) depth++;
      else if (token.groups.closes && --depth === 0) return NESTING.lastIndex;
    }
    return this.text.length;
  }

  readField(entry, column, keyStart) {
    if (!entry.fields.size) this.entries.push(entry);
    entry.start ??= keyStart;
    entry.indent ??= keyStart - this.lineStart(keyStart);
    const colonEnd = YAML_TOKEN.lastIndex;
    const pattern = entry.isFlow ? FLOW_VALUE : blockValue(entry.indent);
    pattern.lastIndex = colonEnd;
    const value = pattern.exec(this.text);
    const isEmpty = value[0] === value.groups.gap;
    const start = isEmpty ? colonEnd : colonEnd + value.groups.gap.length;
    const end = isEmpty ? colonEnd : "[{".includes(this.text[start]) ? this.closingOf(start) : pattern.lastIndex;
    this.hasAliases ||= /^[&*!]/.test(this.text.slice(start, end));
    entry.fields.set(column, [start, end]);
    entry.lastValueEnd = YAML_TOKEN.lastIndex = end;
    if (!entry.isFlow) entry.end = this.lineEnds(end)[0];
  }

  valueText(value) {
    const isPlain = typeof value === "number" || /^[a-z]\w*$/i.test(value) && !/^null$/i.test(value);
    return (value ?? "") === "" ? "null" : isPlain ? `${value}` : this.encode(JSON.stringify(value));
  }

  /** Empty values are left out. */
  fieldTexts(changes) {
    return changes.filter(([, value]) => (value ?? "") !== "").map(([column, value]) => `${column}: ${this.valueText(value)}`);
  }

  entryText(entry, changes) {
    const splices = [];
    for (const [column, [start, end]] of entry.fields) {
      if (Object.hasOwn(changes, column)) splices.push([start, end, (this.text[start - 1] === ":" ? " " : "") + this.valueText(changes[column])]);
    }
    const added = this.fieldTexts(Object.entries(changes).filter(([column]) => !entry.fields.has(column)));
    const [end, before] = entry.isFlow ? [entry.lastValueEnd, ", "] : [entry.end, this.lineEnd + " ".repeat(entry.indent)];
    splices.push([end, end, ["", ...added].join(before)]);
    return spliced(this.text.slice(entry.start, entry.end), splices.map(([from, to, text]) => [from - entry.start, to - entry.start, text]));
  }

  /** In the style of the entry before it. */
  newEntryText(before, changes) {
    const fields = this.fieldTexts(Object.entries(changes));
    return before && !before.isFlow ? fields.join(this.lineEnd + " ".repeat(before.indent)) : `{${fields.join(", ")}}`;
  }

  /** What stands between this entry and one more. */
  separatorAfter(entry) {
    if (entry.dash === undefined) return ", ";
    const dash = this.text.slice(this.lineStart(entry.dash), entry.dash + 1);
    return this.lineEnd + dash.padEnd(Math.max(entry.isFlow ? 0 : entry.indent, dash.length + 1));
  }

  removal(entry) {
    if (entry.dash !== undefined) return [this.lineStart(entry.dash), this.lineEnds(entry.end)[1], ""];
    const comma = /(?:(?:[ \t\r\n]|#[^\r\n]*[\r\n])*, ?)?/y;
    comma.lastIndex = entry.end;
    comma.test(this.text);
    return [entry.start, comma.lastIndex, ""];
  }

  /** `replaced` gives for an entry's index the changed fields of each entry that takes its place. */
  edited(replaced, added) {
    const last = this.entries.at(-1);
    const newTexts = added.map(changes => this.newEntryText(last, changes));
    if (!last) return spliced(this.text, [[this.listStart + 1, this.listStart + 1, newTexts.join(", ")]]);
    const splices = [];
    let left = 0;
    for (const [index, entry] of this.entries.entries()) {
      const texts = (replaced.get(index) ?? [{}]).map(changes => this.entryText(entry, changes));
      const [first, ...more] = entry === last ? [...texts, ...newTexts] : texts;
      // A comment behind an entry stays with it.
      const end = entry.dash === undefined ? entry.end : this.lineEnds(entry.end)[0];
      if (first) splices.push([entry.start, entry.end, first], [end, end, ["", ...more].join(this.separatorAfter(entry))]);
      else splices.push(this.removal(entry));
      if (first) left++;
    }
    // Without entries, it must still be a list.
    if (!left && last.dash !== undefined) splices.at(-1)[2] = `  []${this.lineEnd}`;
    return spliced(this.text, splices);
  }
}
