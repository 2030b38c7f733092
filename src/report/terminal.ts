import Table from "cli-table3";
import colours from "picocolors";
import { type Block, printable, type Tone } from "./blocks.js";

export interface Screen {
  colour: boolean;
  /** Prose is wrapped to this; Infinity for a pipe, so that a sentence stays on one line for grep. */
  width: number;
}

const BORDERS = [
  "top",
  "top-mid",
  "top-left",
  "top-right",
  "bottom",
  "bottom-mid",
  "bottom-left",
  "bottom-right",
  "left",
  "left-mid",
  "mid",
  "mid-mid",
  "right",
  "right-mid",
  "middle",
];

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

/** The table library measures wide characters, so that columns line up in any script. */
function table(rows: string[][], left: number[]): string[] {
  const layout = new Table({
    chars: Object.fromEntries(BORDERS.map((name) => [name, ""])),
    style: { "padding-left": 2, "padding-right": 0, head: [], border: [] },
    colAligns: rows[0].map((_, column) => (left.includes(column) ? "left" : "right")),
  });
  // One tall cell for each column: the library's cost grows with the square of the number of cells.
  layout.push(rows[0].map((_, column) => rows.map((row) => printable(row[column] ?? "")).join("\n")));
  return layout
    .toString()
    .split("\n")
    .map((line) => line.trimEnd());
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
