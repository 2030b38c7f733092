import { isUtf8 } from "node:buffer";
import { InputError } from "../core/errors.js";

type Encoding = "utf-8" | "utf-16le" | "utf-16be" | "windows-1252";

/** Gives a file's bytes from the start, each time it is called. */
type Chunks = () => Iterable<Uint8Array>;

const RESAVE = "Export it again, as CSV UTF-8.";

/** UTF-16 by its byte-order mark, or by the zero half of each plain character. */
export function sniffUtf16(head: Uint8Array): Encoding | undefined {
  if (head[0] === 0xff && head[1] === 0xfe) return "utf-16le";
  if (head[0] === 0xfe && head[1] === 0xff) return "utf-16be";
  const zeros = [0, 0];
  const length = Math.min(head.length, 512);
  for (let i = 0; i < length; i++) if (head[i] === 0) zeros[i % 2]++;
  if (zeros[1] > length / 4 && zeros[0] < length / 32) return "utf-16le";
  return zeros[0] > length / 4 && zeros[1] < length / 32 ? "utf-16be" : undefined;
}

/** Chunks cut so that none ends inside a UTF-8 character. */
function* wholeCharacters(chunks: Iterable<Uint8Array>): Generator<Uint8Array> {
  let carried: Uint8Array = new Uint8Array(0);
  for (const chunk of chunks) {
    const bytes = carried.length > 0 ? Buffer.concat([carried, chunk]) : chunk;
    let end = bytes.length;
    while (end > 0 && end > bytes.length - 4 && bytes[end - 1] >= 0x80) if (bytes[--end] >= 0xc0) break;
    if (bytes[end] < 0xc0) end = bytes.length;
    carried = Uint8Array.from(bytes.subarray(end));
    yield bytes.subarray(0, end);
  }
  yield carried;
}

/** Text that is not UTF-8 is Windows-1252, unless some lines are plainly UTF-8: then it is damaged. */
function legacyOrDamaged(name: string, chunks: Chunks): Encoding {
  let line = 1;
  let firstBad = 0;
  let hasUtf8 = false;
  for (const chunk of wholeCharacters(chunks())) {
    const lines = Buffer.from(chunk).toString("latin1").split("\n");
    for (const [i, text] of lines.entries()) {
      if (!/[\x80-\xff]/.test(text)) continue;
      // Two Windows-1252 characters can be valid UTF-8 by chance, but hardly with these lead bytes.
      if (isUtf8(Buffer.from(text, "latin1"))) hasUtf8 ||= /[\xc2\xc3\xe2-\xf0]/.test(text);
      else firstBad ||= line + i;
    }
    line += lines.length - 1;
    if (hasUtf8 && firstBad) {
      throw new InputError(
        `${name}, line ${firstBad}: this line is not UTF-8, but other lines are; the file may be cut short or stitched from two.`,
        RESAVE,
      );
    }
  }
  return "windows-1252";
}

function detectEncoding(name: string, chunks: Chunks): Encoding {
  let isFirst = true;
  for (const chunk of wholeCharacters(chunks())) {
    const utf16 = isFirst ? sniffUtf16(chunk) : undefined;
    if (utf16) return utf16;
    isFirst = false;
    if (!isUtf8(chunk)) return legacyOrDamaged(name, chunks);
  }
  return "utf-8";
}

function* decodeAs(encoding: Encoding, chunks: Chunks): Generator<string> {
  // `stream` also keeps Node 20 off a shortcut that reads Windows-1252 as Latin-1, and loses the euro sign.
  const decoder = new TextDecoder(encoding);
  for (const chunk of chunks()) yield decoder.decode(chunk, { stream: true });
  yield decoder.decode();
}

/** A file's text in pieces, whatever its encoding, with no byte-order mark and with every line end as "\n". */
export function* decodeText(name: string, chunks: Chunks): Generator<string> {
  let heldReturns = "";
  for (const piece of decodeAs(detectEncoding(name, chunks), chunks)) {
    let text = heldReturns + piece;
    if (text.includes("\0"))
      throw new InputError(
        `${name} is not text: it holds zero bytes, so it is binary, damaged or stitched from two encodings.`,
        RESAVE,
      );
    heldReturns = text.endsWith("\r\r") ? "\r\r" : text.endsWith("\r") ? "\r" : "";
    text = text.slice(0, text.length - heldReturns.length);
    yield text.includes("\r") ? text.replace(/\r{1,2}\n|\r/g, "\n") : text;
  }
  if (heldReturns) yield "\n";
}

export function decodeWhole(name: string, bytes: Uint8Array): string {
  return [...decodeText(name, () => [bytes])].join("");
}
