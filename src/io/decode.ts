import { isUtf8 } from "node:buffer";
import { InputError } from "../core/errors.js";
import type { Notice } from "../core/notice.js";
import { note, warning } from "../core/notice.js";
import { quote } from "../core/words.js";
import { guessCodePage } from "./code-pages.js";
import { readSmallFile } from "./files.js";

type Encoding = string;

export interface DecodeOptions {
  /** Outranks what the bytes suggest. */
  encoding?: string;
  /** Judges the encoding by the file's start alone. */
  headOnly?: boolean;
  tell?: (notice: Notice) => void;
}

const HEAD_BYTES = 2 ** 22;
const SAMPLE_LINES = 2000;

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

/** Text that is not UTF-8 is in an older code page, unless some lines are plainly UTF-8: then it is damaged. */
function legacyOrDamaged(name: string, chunks: Chunks, tell: DecodeOptions["tell"]): Encoding {
  const sample: string[] = [];
  let [valid, invalid] = [0, 0];
  let line = 1;
  let firstBad = 0;
  for (const chunk of wholeCharacters(chunks())) {
    const lines = Buffer.from(chunk).toString("latin1").split("\n");
    for (const [i, text] of lines.entries()) {
      if (!/[\x80-\xff]/.test(text)) continue;
      // Two Windows-1252 characters can be valid UTF-8 by chance, but hardly with these lead bytes.
      if (isUtf8(Buffer.from(text, "latin1"))) valid += Number(/[\xc2\xc3\xe2-\xf0]/.test(text));
      else [firstBad, invalid] = [firstBad || line + i, invalid + 1];
      if (sample.length < SAMPLE_LINES) sample.push(text.slice(0, 2000));
    }
    line += lines.length - 1;
  }
  const { encoding, isSure } = guessCodePage(Buffer.from(sample.join("\n"), "latin1"));
  const isWestern = encoding === "windows-1252";
  // With two bytes to a character, a short line is UTF-8 by chance now and then.
  if (valid > (isWestern ? 0 : invalid / 4))
    throw new InputError(
      `${name}, line ${firstBad}: this line is not UTF-8, but other lines are; the file may be cut short or stitched from two.`,
      RESAVE,
    );
  const other = "--encoding names another, such as windows-1250, windows-1251, gbk or shift_jis";
  if (!isSure)
    tell?.(
      warning(
        "encoding",
        `${name} is not UTF-8, and its encoding is not clear. It is read as ${encoding}, so letters may be wrong; ${other}.`,
        { file: name },
      ),
    );
  else tell?.(note("encoding", `Taking ${name} to be in ${encoding}, as it is not UTF-8 (${other}).`, { file: name }));
  return encoding;
}

function statedEncoding(name: string): Encoding {
  const label = name
    .toLowerCase()
    .replace(/^(?:cp|win|windows)?[-_ ]?(125\d)$/, "windows-$1")
    .replace(/^(cp932|shiftjis)$/, "shift_jis")
    .replace(/^cp936$/, "gbk")
    .replace("latin-1", "latin1");
  try {
    return new TextDecoder(label).encoding;
  } catch {
    throw new InputError(
      `--encoding cannot be ${quote(name)}.`,
      "Use a name such as utf-8, windows-1250, windows-1251, windows-1252, gbk or shift_jis.",
    );
  }
}

function detectEncoding(name: string, chunks: Chunks, { encoding, headOnly, tell }: DecodeOptions): Encoding {
  const stated = encoding === undefined ? undefined : statedEncoding(encoding);
  if (stated && stated !== "utf-8") return stated;
  let seen = 0;
  for (const chunk of wholeCharacters(chunks())) {
    const utf16 = seen === 0 ? sniffUtf16(chunk) : undefined;
    if (utf16) return utf16;
    if (stated && !isUtf8(chunk))
      throw new InputError(
        `${name} is not UTF-8, as --encoding says it is.`,
        "Leave out the flag, or name its encoding.",
      );
    if (!isUtf8(chunk)) return legacyOrDamaged(name, chunks, tell);
    seen += chunk.length;
    if (headOnly && seen > HEAD_BYTES) break;
  }
  return "utf-8";
}

/** Several times as quick as a TextDecoder. */
function* decodeUtf8(chunks: Chunks): Generator<string> {
  let isFirst = true;
  for (const { buffer, byteOffset, length } of wholeCharacters(chunks())) {
    const text = Buffer.from(buffer, byteOffset, length).toString();
    yield isFirst ? text.replace(/^\ufeff/, "") : text;
    isFirst &&= text === "";
  }
}

function* decodeAs(encoding: Encoding, chunks: Chunks): Generator<string> {
  if (encoding === "utf-8") return yield* decodeUtf8(chunks);
  // `stream` also keeps Node 20 off a shortcut that reads Windows-1252 as Latin-1, and loses the euro sign.
  const decoder = new TextDecoder(encoding);
  for (const chunk of chunks()) yield decoder.decode(chunk, { stream: true });
  yield decoder.decode();
}

/** A file's text in pieces, whatever its encoding, with no byte-order mark and with every line end as "\n". */
export function* decodeText(name: string, chunks: Chunks, options: DecodeOptions = {}): Generator<string> {
  let heldReturns = "";
  for (const piece of decodeAs(detectEncoding(name, chunks, options), chunks)) {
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

/** A text file of up to 1 MB that a person may have edited. */
export function readText(path: string): string {
  return decodeWhole(path, readSmallFile(path, 2 ** 20));
}
