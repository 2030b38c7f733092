// Writes guessed sources as a file to read and edit, with each open question at its foot.

import { existsSync, readFileSync } from "node:fs";
import { isAbsolute, join, relative, sep } from "node:path";
import { Document, visit } from "yaml";
import { InputError } from "../core/errors.js";
import { quoteList } from "../core/words.js";
import type { ReadOptions } from "../data/cells/reading.js";
import { writeAtomically } from "../io/atomic-file.js";
import { freeName, withFile } from "../io/files.js";
import { says } from "../schema/names.js";
import type { FileSource, SourcesInput } from "../schema/raw/shapes.js";
import { allSources, GAP, revenueOf } from "../schema/raw/shapes.js";
import { printable } from "../text/blocks.js";
import { MEANINGS } from "./describe.js";
import type { Profiles } from "./load/profile.js";
import type { Question } from "./questions.js";
import { gapsIn } from "./sources.js";

/** A comment holds one line, whatever a column is called. */
const comment = (text: string, indent = ""): string => `${indent}# ${printable(text)}`;

function questionLines(questions: readonly Question[]): string[] {
  const lines = questions.flatMap(({ question, effect, answers }) => [
    comment(`${question} ${effect}`, "  "),
    ...answers.flatMap(({ answer, line }) => [comment(`  ${answer}:`, "  "), comment(line, "  ")]),
  ]);
  return [comment("To answer a question, take the # off its line, or add the line below."), "answers:", ...lines];
}

export function sourcesText(
  sources: SourcesInput,
  folder: string,
  read: ReadOptions,
  questions: readonly Question[],
  notes: readonly string[] = [],
): string {
  const { answers: _, ...copy } = structuredClone(sources);
  for (const source of allSources(copy)) {
    const file = source.file as string;
    const {
      sheet = read.sheet,
      encoding = read.encoding,
      decimal = read.decimal,
      date_order = read.dateOrder,
    } = source;
    Object.assign(source, {
      file: isAbsolute(file) ? file : relative(folder, file).replaceAll(sep, "/"),
      sheet,
      encoding,
      decimal,
      date_order,
    });
  }
  const revenue = revenueOf(copy);
  // These are found again from each export, which may have new months and new labels.
  Object.assign(revenue, {
    months: undefined,
    periods: undefined,
    terms: says(String(revenue.term), "years") ? revenue.terms : undefined,
  });
  const document = new Document(copy, { aliasDuplicateObjects: false });
  visit(document, {
    Seq: (_key, node) => void Object.assign(node, { flow: true }),
    Scalar: (_key, node) => void (node.value === GAP && Object.assign(node, { comment: " <- fill this in" })),
  });
  const top = ["Guessed by gtm-ar. Correct what is wrong; docs/sources.md describes each key.", ...notes].map((line) =>
    comment(line),
  );
  return `${[...top, document.toString({ lineWidth: 0, flowCollectionPadding: false }), ...questionLines(questions)].join("\n")}\n`;
}

/** One that is there already may hold someone's edits, so it stays in use, and the new one takes the next free name. */
export function writeSources(folder: string, text: string): string {
  const path = freeName(
    join(folder, "sources.yaml"),
    (name) => existsSync(name) && withFile(name, "read", () => readFileSync(name, "utf8")) !== text,
  );
  writeAtomically(path, text);
  return path;
}

/** Where a guess has gaps: says what is lacking, and leaves a draft in `folder` to fill in. */
export async function refuseGaps(
  sources: SourcesInput,
  profiles: Profiles,
  read: ReadOptions,
  folder: string | undefined,
  then: (draft: string) => string,
): Promise<void> {
  const gaps = gapsIn(sources);
  if (gaps.length === 0) return;
  const sourceAt = ([top, name]: string[]): FileSource =>
    (top === "events" ? sources.events?.[name] : sources[top as "accounts"]) as FileSource;
  const listed = async (source: FileSource, most: number): Promise<string> =>
    quoteList(
      (await profiles.of(source, true)).columns.map(({ name }) => name),
      most,
    );
  const notes: string[] = [];
  for (const source of new Set(gaps.map(sourceAt)))
    notes.push(`The columns of ${source.file}: ${await listed(source, 200)}`);
  const draft = folder === undefined ? undefined : writeSources(folder, sourcesText(sources, folder, read, [], notes));
  const source = sourceAt(gaps[0]);
  const own = gaps.filter((gap) => sourceAt(gap) === source);
  const lacking = own.filter((gap) => !gap.includes("rates")).map((gap) => MEANINGS[gap[gap.length - 1]]);
  const cause =
    lacking.length > 0
      ? `no column is plainly ${lacking.join(", nor ")}. Its columns are ${await listed(source, 20)}`
      : `the amounts are in several currencies, and there is no rate for ${quoteList(own.map((gap) => gap[gap.length - 1]))}`;
  throw new InputError(
    `${source.file}: ${cause}.`,
    draft
      ? `Fill in each "?" in ${draft}, and ${then(draft)}.`
      : "Pass `sources` that say so, or `out` to get a draft of them beside it.",
  );
}
