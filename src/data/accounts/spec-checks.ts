// Signs that a spec does not read the data as its author meant.

import { unlessRefused } from "../../core/errors.js";
import { commonWords } from "../../core/fit/flags.js";
import { findCodes } from "../../core/fit/knots.js";
import { featureValues } from "../../core/model/features.js";
import { levelKey } from "../../core/model/levels.js";
import { type Condition, conditionsOf, type Feature, type Spec, withoutIdle } from "../../core/model/spec.js";
import type { Notice } from "../../core/notice.js";
import { warning } from "../../core/notice.js";
import { allRows } from "../../core/numbers.js";
import { grouped, nameKey, quote } from "../../core/words.js";
import type { DataColumn } from "../cells/column.js";
import { readNumber } from "../cells/number-text.js";
import type { DataTable } from "../cells/table.js";
import { RenamedLevels } from "./renamed-levels.js";

/** Codes and common words are looked for in this many rows. */
const SAMPLE_ROWS = 5000;
/** In a smaller file a rule may well hold for no row. */
const LEAST_ROWS = 20;

type Reader = (Condition | Feature) & { column: string };

/** Each place where the spec takes a column as numbers. */
function numberReaders(name: string, feature: Feature): Reader[] {
  const readers =
    feature.when?.filter(({ value }) => typeof value === "number") ??
    (feature.levels ? [] : [{ ...feature, column: feature.column ?? name }]);
  return readers.filter(({ days_before }) => days_before === undefined);
}

function percentHint(column: DataColumn, reader: Reader): string | undefined {
  const sample = column.cells.labels.slice(0, 20).find((label) => /\d ?%$/.test(label));
  if (!sample) return undefined;
  const marks = "op" in reader ? [reader.value as number] : (reader.curve?.map(([x]) => x) ?? []);
  const most = Math.max(...column.numbers().subarray(0, SAMPLE_ROWS).filter(Number.isFinite));
  const mark = marks.find((each) => each > Math.max(2, 3 * most));
  return mark
    ? `${sample} in ${quote(column.name)} is read as ${readNumber(sample).point || readNumber(sample).comma}, so write ${mark}% as ${mark / 100}.`
    : undefined;
}

export class SpecChecks {
  private readonly spec: Spec;
  private readonly renamed: RenamedLevels;
  /** The features that have been 0 in every row so far. */
  private readonly silent: Set<string>;
  private readonly hints = new Map<string, string>();
  private readonly found = new Map<string, Notice>();
  private rows = 0;

  constructor(private readonly whole: Spec) {
    this.spec = withoutIdle(whole);
    this.renamed = new RenamedLevels(this.spec);
    this.silent = new Set(Object.keys(this.spec.features));
  }

  /** Takes in a whole table, or the next batch of one. What it cannot read is refused elsewhere, in better words. */
  see(table: DataTable): this {
    const sample = allRows(Math.min(SAMPLE_ROWS, table.rows));
    for (const [name, feature] of Object.entries(this.spec.features))
      unlessRefused(() => {
        if (this.rows === 0)
          for (const reader of numberReaders(name, feature)) this.checkNumbers(table, name, reader, sample);
        const isHeard = (rows: Uint32Array): boolean =>
          featureValues(table, name, feature, rows).some((value) => value !== 0);
        if (this.silent.has(name) && (isHeard(sample) || isHeard(allRows(table.rows)))) this.silent.delete(name);
      });
    this.rows += table.rows;
    this.renamed.see(table);
    return this;
  }

  private checkNumbers(table: DataTable, name: string, reader: Reader, sample: Uint32Array): void {
    const column = table.require(reader.column, "a feature");
    const hint = percentHint(column, reader);
    if (hint) this.hints.set(name, hint);
    const known = [
      ...(reader.blank_codes ?? []),
      ...("op" in reader ? (/=$/.test(reader.op) ? [reader.value] : []) : (reader.curve?.map(([x]) => x) ?? [])),
    ];
    const values = column.numbers().subarray(0, sample.length).filter(Number.isFinite).sort();
    const warn = (code: string, value: number | string, message: string): void => {
      const notice = warning(code, `${table.source}: ${message}`, { file: table.source, column: column.name });
      this.found.set(`${column.name} ${value}`, this.found.get(`${column.name} ${value}`) ?? notice);
    };
    // One far code is enough here, where the fit wants to see it twice.
    for (const code of findCodes(Float64Array.from([values[0], ...values, values[values.length - 1]])).filter(
      (each) => !known.includes(each) && this.spec.tuned_on?.[0]?.by !== "fit",
    ))
      warn(
        "far_code",
        code,
        `${code} in ${quote(column.name)} lies far from the other values, and is scored as a number. If it stands for a blank, add \`blank_codes: [${code}]\` to ${"op" in reader ? "the condition in" : "the feature"} ${quote(name)}.`,
      );
    const named = conditionsOf(this.whole)
      .filter((each) => nameKey(each.column) === nameKey(column.name))
      .flatMap(({ value = [] }) => value)
      .concat(reader.blank_codes ?? [])
      .map((each) => levelKey(String(each)));
    for (const word of commonWords(column, sample).filter((each) => !named.includes(levelKey(each))))
      warn(
        "common_word",
        word,
        `${quote(column.name)} often holds ${quote(word)}, which is not a number, and counts as blank. If it is a value of its own, add a feature with \`when: [{column: ${quote(column.name)}, op: "==", value: ${quote(word)}}]\`.`,
      );
  }

  notices(file: string): Notice[] {
    const features = Object.entries(this.spec.features).flatMap(([name, { when }]) => {
      const hint = this.hints.get(name);
      const silence = when
        ? `the rule ${quote(name)} holds for no row`
        : `the feature ${quote(name)} is 0 in every row`;
      if (this.silent.has(name) && (hint || this.rows >= LEAST_ROWS))
        return warning(
          "silent_feature",
          `${file}: ${silence} of ${grouped(this.rows)}, so it gives no points. ${hint ?? "Check its column, its units and its spelling."}`,
          { file },
        );
      return hint
        ? warning("wrong_units", `${file}: the feature ${quote(name)} may be in the wrong units. ${hint}`, { file })
        : [];
    });
    return [...this.found.values(), ...this.renamed.notices(file), ...features];
  }
}
