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

function table(rows: string[][], left: number[], { widthOf }: Ruler): string[] {
  const cells = rows.map((row) => rows[0].map((_, column) => printable(row[column] ?? "")));
  const align = rows[0].map((_, column) => (left.includes(column) ? "l" : "r"));
  return textTable(cells, { align, stringLength: widthOf })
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
    if ("heading" in block) return gap + paint.bold(printable(block.heading));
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
    const [head, ...body] = table(block.table, block.left ?? [0], ruler);
    return gap + [paint.dim(head), ...body].join("\n");
  });
  return `${shown.join("\n")}\n`;
}
