import { eastAsianWidth } from "get-east-asian-width";
import colours from "picocolors";
import textTable from "text-table";
import { type Block, printable, type Tone } from "./blocks.js";

export interface Screen {
  colour: boolean;
  /** Prose is wrapped to this; Infinity for a pipe, so that a sentence stays on one line for grep. */
  width: number;
}

function wrap(text: string, width: number, indent: string): string {
  if (text.length <= width) return text;
  const lines = [""];
  for (const word of text.split(" ")) {
    const line = lines[lines.length - 1];
    if (line !== "" && line.length + word.length >= width - indent.length) lines.push(word);
    else lines[lines.length - 1] = line === "" ? word : `${line} ${word}`;
  }
  return lines.join(`\n${indent}`);
}

/** Columns on a terminal: accents take none, and East Asian characters and most emoji take two. */
function displayWidth(text: string): number {
  if (/^[ -~→]*$/.test(text)) return text.length;
  return [...text.replace(/[\p{M}\p{Cf}]/gu, "")].reduce(
    (width, character) => width + eastAsianWidth(character.codePointAt(0) as number),
    0,
  );
}

function table(rows: string[][], left: number[]): string[] {
  const cells = rows.map((row) => rows[0].map((_, column) => printable(row[column] ?? "")));
  const align = rows[0].map((_, column) => (left.includes(column) ? "l" : "r"));
  return textTable(cells, { align, stringLength: displayWidth })
    .split("\n")
    .map((line) => `  ${line}`);
}

export function toTerminal(blocks: readonly Block[], { colour, width }: Screen): string {
  const paint = colours.createColors(colour);
  const tones: Record<Tone, (text: string) => string> = {
    good: paint.green,
    bad: paint.red,
    unsure: paint.yellow,
    quiet: paint.dim,
  };
  const shown = blocks.map((block, i) => {
    const previous = blocks[i - 1];
    const isAside = "text" in block && block.tone === "quiet";
    const isTight =
      previous === undefined || "heading" in previous || isAside || ("text" in previous && previous.text.endsWith(":"));
    const gap = isTight && !(previous && "heading" in block) ? "" : "\n";
    if ("heading" in block) return gap + paint.bold(printable(block.heading));
    if ("text" in block) return gap + (block.tone ? tones[block.tone] : String)(wrap(printable(block.text), width, ""));
    if ("list" in block)
      return gap + block.list.map((item) => `  ${wrap(printable(item), width - 2, "    ")}`).join("\n");
    if ("verbatim" in block)
      return (
        gap +
        block.verbatim
          .split("\n")
          .map((line) => `  ${printable(line)}`.trimEnd())
          .join("\n")
      );
    const [head, ...body] = table(block.table, block.left ?? [0]);
    return gap + [paint.dim(head), ...body].join("\n");
  });
  return `${shown.join("\n")}\n`;
}
