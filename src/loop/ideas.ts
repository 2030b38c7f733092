import { existsSync } from "node:fs";
import { join } from "node:path";
import { writeAtomically } from "../io/atomic-file.js";
import { decodeWhole } from "../io/decode.js";
import { readSmallFile } from "../io/files.js";
import { printable } from "../text/blocks.js";
import type { LoopOptions } from "./options.js";
import { IDEAS } from "./state.js";

function readText(folder: string): string {
  const path = join(folder, IDEAS);
  return existsSync(path) ? decodeWhole(path, readSmallFile(path, 16 * 2 ** 20)) : "";
}

/** People edit the file too, so any bullet is an idea. */
function ideasIn(text: string): string[] {
  return Array.from(text.matchAll(/^[ \t]*[-*+][ \t]+(.*\S)/gm), ([, idea]) => idea.replace(/\\([\\<[])/g, "$1"));
}

export function addIdea(folder: string, typed: string): void {
  const idea = printable(typed.trim().replace(/\s+/g, " "));
  const text = readText(folder);
  if (idea === "" || ideasIn(text).includes(idea)) return;
  // Escaped just enough that no tag or link comes of it: agents read this file as it is.
  writeAtomically(
    join(folder, IDEAS),
    `${text}${text === "" || text.endsWith("\n") ? "" : "\n"}- ${idea.replace(/[\\<[]/g, "\\$&")}\n`,
  );
}

export async function ideas({ cwd = "." }: LoopOptions = {}): Promise<{ ideas: string[]; count: number }> {
  const found = ideasIn(readText(cwd));
  return { ideas: found, count: found.length };
}
