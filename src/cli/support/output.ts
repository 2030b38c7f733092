// All printing. Results go to stdout; warnings, errors and progress go to stderr.

import { noticesBehind } from "../../core/notice.js";
import { type Block, printable } from "../../text/blocks.js";

export interface OutputFlags {
  json?: boolean;
  format?: string;
}

function usesColour(stream: NodeJS.WriteStream): boolean {
  return Boolean(stream.isTTY) && !process.env.NO_COLOR && process.env.TERM !== "dumb";
}

/** Resolves once the stream has taken the text, so that a slow reader holds a stream of rows back. */
export function write(content: string | Uint8Array, isRendered = false): Promise<void> {
  // CSV and SQL keep users' text exactly for a pipe or a file; a terminal gets it without control codes.
  const isRaw = process.stdout.isTTY && typeof content === "string" && !isRendered;
  return new Promise((resolve) => {
    process.stdout.write(isRaw ? content.split("\n").map(printable).join("\n") : content, () => resolve());
  });
}

export function tell(label: "note" | "warning" | "error", message: string, fix?: string): void {
  const code = { note: 2, warning: 33, error: 31 }[label];
  const prefix = usesColour(process.stderr) ? `\x1b[${code}m${label}:\x1b[0m` : `${label}:`;
  process.stderr.write(`${prefix} ${printable(message)}\n${fix ? `  ${printable(fix)}\n` : ""}`);
}

export function warn(warnings: readonly string[], except: readonly string[] = []): void {
  for (const { severity, message } of noticesBehind(warnings))
    if (severity !== "detail" && !except.includes(message)) tell(severity, message);
}

/** JSON escapes the C0 controls itself; the others could still drive a terminal. */
export function writeJson(document: unknown): Promise<void> {
  const text = JSON.stringify(document, null, 2).replace(/[\x7f-\x9f]/g, (character) => printable(character));
  return write(`${text}\n`);
}

/** Shows a command's result: as one JSON document, or as the view's blocks or text. */
export async function show(
  result: object,
  flags: OutputFlags,
  view: () => Block[] | string | Promise<Block[] | string>,
): Promise<void> {
  const { warnings = [] } = result as { warnings?: string[] };
  const shown = flags.json || flags.format === "json" ? undefined : await view();
  // A concern or a question is a warning too, and need not be read twice.
  const listed = Array.isArray(shown) ? shown.flatMap((block) => ("list" in block ? block.list : [])) : [];
  const asked =
    Array.isArray(shown) && shown.length > 1 ? noticesBehind(warnings).filter(({ code }) => code === "question") : [];
  warn(warnings, [...listed, ...asked.map(({ message }) => message)]);
  if (shown === undefined) return writeJson(result);
  if (typeof shown === "string") return write(shown);
  const { toTerminal } = await import("../../text/terminal.js");
  return write(
    await toTerminal(shown, {
      colour: usesColour(process.stdout),
      width: process.stdout.isTTY ? Math.min(process.stdout.columns || 80, 110) : Infinity,
    }),
    true,
  );
}

export const EXIT = { checkFailed: 1, badInput: 2, bug: 70, interrupted: 130 } as const;
