import colours from "picocolors";
import textTable from "text-table";
import { type Block, printable, type Tone } from "./blocks.js";

export interface Screen {
  colour: boolean;
  /** Prose is wrapped to this; Infinity for a pipe, so that a sentence stays on one line for grep. */
  width: number;
}

interface Ruler {
  widthOf(text: string): number;
  wrap(text: string, width: number): string;
}

/** The libraries that know emoji and East Asian text take 25 ms to load, so plain text in a pipe does without. */
async function rulerFor(blocks: readonly Block[], width: number): Promise<Ruler> {
  const isPlain = blocks.every((block) => !("table" in block) || /^[ -~→]*$/.test(block.table.join()));
  if (isPlain && width === Infinity) return { widthOf: (text) => text.length, wrap: (text) => text };
  const [{ default: stringWidth }, { default: wrapAnsi }] = await Promise.all([
    import("string-width"),
    import("wrap-ansi"),
  ]);
  return { widthOf: stringWidth, wrap: (text, most) => (most === Infinity ? text : wrapAnsi(text, most)) };
}

/** A column of words is not wrapped to less than this. */
const NARROWEST = 20;

/** A table that is too wide has its widest column of words wrapped. */
function fitted(cells: string[][], left: number[], width: number, { widthOf, wrap }: Ruler): string[][] {
  if (width === Infinity) return cells;
  const widths = cells[0].map((_, column) => cells.reduce((most, row) => Math.max(most, widthOf(row[column])), 0));
  const [widest] = left.filter((column) => column in widths).sort((a, b) => widths[b] - widths[a]);
  const excess = widths.reduce((total, each) => total + each + 2, 0) - width;
  if (excess <= 0 || widest === undefined || widths[widest] - excess < NARROWEST) return cells;
  return cells.flatMap((row) => {
    const [first, ...rest] = wrap(row[widest], widths[widest] - excess - 2).split("\n");
    return [row.with(widest, first), ...rest.map((more) => row.map(() => "").with(widest, `  ${more}`))];
  });
}

function table(rows: string[][], left: number[], width: number, ruler: Ruler): string[] {
  const cells = rows.map((row) => rows[0].map((_, column) => printable(row[column] ?? "")));
  const align = rows[0].map((_, column) => (left.includes(column) ? "l" : "r"));
  return textTable(fitted(cells, left, width, ruler), { align, stringLength: ruler.widthOf })
    .split("\n")
    .map((line) => `  ${line}`);
}

export async function toTerminal(blocks: readonly Block[], { colour, width }: Screen): Promise<string> {
  const ruler = await rulerFor(blocks, width);
  const wrap = (text: string, indent: string): string =>
    ruler.wrap(printable(text), width - indent.length).replaceAll("\n", `\n${indent}`);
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
    if ("heading" in block) return gap + paint.bold(wrap(block.heading, ""));
    if ("text" in block) return gap + (block.tone ? tones[block.tone] : String)(wrap(block.text, ""));
    if ("list" in block)
      return gap + block.list.map((item) => `  ${block.bullets ? "- " : ""}${wrap(item, "    ")}`).join("\n");
    if ("verbatim" in block)
      return (
        gap +
        block.verbatim
          .split("\n")
          .map((line) => `  ${printable(line)}`.trimEnd())
          .join("\n")
      );
    const [head, ...body] = table(block.table, block.left ?? [0], width, ruler);
    return gap + [paint.dim(head), ...body].join("\n");
  });
  return `${shown.join("\n")}\n`;
}
