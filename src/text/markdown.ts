import { type Block, printable } from "./blocks.js";

/** Text that Markdown shows as it is: no emphasis, link, HTML, table cell, mention or issue reference comes of it. */
export function escapeMarkdown(text: string): string {
  return printable(text)
    .replace(/[\\`*[\]|~$]|(?<![\p{L}\d])_|_(?![\p{L}\d])/gu, "\\$&")
    .replace(/&(?=#?\w+;)/g, "&amp;")
    .replaceAll("<", "&lt;")
    .replace(/(?<![- ])>/g, "&gt;")
    .replace(/([@#])(?=\w)/g, "$1&#8203;")
    .replace(/:(?=\/\/)/g, "\\:");
}

/** At the start of a line, these would open a heading, a quote or a list. */
function escapeLine(text: string): string {
  return escapeMarkdown(text)
    .trimStart()
    .replace(/^(\d*)([#>+=-]|(?<=\d)[.)](?= ))/, (match, digits, mark) =>
      digits && !".)".includes(mark) ? match : `${digits}\\${mark}`,
    );
}

function table(rows: string[][], left: number[]): string {
  const line = (cells: string[]): string => `| ${cells.join(" | ")} |`;
  const [head, ...body] = rows.map((row) => line(rows[0].map((_, column) => escapeMarkdown(row[column] ?? ""))));
  return [head, line(rows[0].map((_, column) => (left.includes(column) ? ":--" : "--:"))), ...body].join("\n");
}

/** The first heading is the title, and the others are one level below it. */
export function toMarkdown(blocks: readonly Block[], titleLevel = 2): string {
  const parts = blocks.map((block, i) => {
    if ("heading" in block)
      return `${"#".repeat(i === 0 ? titleLevel : titleLevel + 1)} ${escapeMarkdown(block.heading)}`;
    if ("text" in block)
      return block.tone && block.tone !== "quiet" ? `**${escapeMarkdown(block.text).trim()}**` : escapeLine(block.text);
    if ("list" in block) return block.list.map((item) => `- ${escapeLine(item)}`).join("\n");
    if ("verbatim" in block)
      return block.verbatim
        .split("\n")
        .map((line) => `    ${printable(line)}`)
        .join("\n");
    return table(block.table, block.left ?? [0]);
  });
  return `${parts.join("\n\n")}\n`;
}
