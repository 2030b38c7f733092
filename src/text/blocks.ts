// What a command has to say, apart from how it is shown. Renderers escape all text, so views need not.
import { unicodeEscape } from "../core/words.js";

export type Tone = "good" | "bad" | "unsure" | "quiet";

export type Block =
  | { heading: string }
  | { text: string; tone?: Tone }
  /** `bullets` marks each item on a terminal too, for items that are sentences. */
  | { list: string[]; bullets?: boolean }
  /** The first row is the header. The columns in `left` hold words; the rest hold numbers. */
  | { table: string[][]; left?: number[] }
  /** Shown as it is, in a fixed-width font. */
  | { verbatim: string };

/** Control characters could move a terminal's cursor or set its title; these marks could reverse its text. */
const UNSAFE = /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu;

/** One line that a terminal will only print. */
export function printable(text: string): string {
  return text.replace(UNSAFE, (character) => ("\n\r\t".includes(character) ? " " : unicodeEscape(character)));
}

/** A word that the system's shell takes as it is, for commands that the user is told to type. */
export function shellWord(text: string, platform: string = process.platform): string {
  if (platform !== "win32") return /^[\w@%+=:,./-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
  if (/^[\w+=:./\\-]+$/.test(text)) return text;
  // cmd.exe has only double quotes, and expands %NAME% even within them, so a percent sign steps outside.
  const quoted = text
    .replace(/(\\*)("|%|$)/g, "$1$1$2")
    .replaceAll('"', '""')
    .replaceAll("%", '"^%"');
  return `"${quoted}"`;
}
