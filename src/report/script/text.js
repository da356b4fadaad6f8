// A file's bytes as text that gives the very same bytes again, even where they are in no known encoding.
const UTF_8_MARK = "\xef\xbb\xbf";

const inUtf8 = text => Array.from(new TextEncoder().encode(text), byte => String.fromCharCode(byte)).join("");

/** `isLittle` tells the order of the bytes. */
function inUtf16(text, isLittle) {
  return text.replace(/[^]/g, unit => {
    const [high, low] = [unit.charCodeAt(0) >> 8, unit.charCodeAt(0) & 255];
    return isLittle ? String.fromCharCode(low, high) : String.fromCharCode(high, low);
  });
}

/** `edit` gets the text after the byte order mark, and a function that turns new text into its units. A unit is a byte, except in UTF-16. */
export function editedBytes(base64, edit) {
  const bytes = atob(base64);
  const isLittle = bytes.startsWith("\xff\xfe");
  let edited;
  if (isLittle || bytes.startsWith("\xfe\xff")) {
    const even = bytes.length - bytes.length % 2;
    const units = bytes.slice(2, even).replace(/[^]{2}/g, pair => String.fromCharCode(pair.charCodeAt(+isLittle) << 8 | pair.charCodeAt(+!isLittle)));
    edited = bytes.slice(0, 2) + inUtf16(edit(units, text => text), isLittle) + bytes.slice(even);
  } else {
    const mark = bytes.startsWith(UTF_8_MARK) ? UTF_8_MARK : "";
    edited = mark + edit(bytes.slice(mark.length), inUtf8);
  }
  return new Uint8Array(edited.length).map((_, index) => edited.charCodeAt(index));
}

export const lineEndOf = text => text.match(/\r\n?|\n/)?.[0] ?? "\n";

/** Each splice is a start, an end, and the text that goes between them. */
export function spliced(text, splices) {
  let result = "";
  let done = 0;
  for (const [start, end, between] of splices.toSorted((one, other) => one[0] - other[0])) {
    result += text.slice(done, start) + between;
    done = end;
  }
  return result + text.slice(done);
}
