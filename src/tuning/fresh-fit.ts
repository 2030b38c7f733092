// A search moves only the weights of the features that a spec has. This says what the columns that it lacks would add.

import { unlessRefused } from "../core/errors.js";
import { measure } from "../core/evaluator/evaluator.js";
import { isAuc } from "../core/evaluator/metrics.js";
import { fitSpec } from "../core/fit/fit-spec.js";
import { Regression } from "../core/fit/regression.js";
import type { Spec } from "../core/model/spec.js";
import { columnsOfFeature, featureColumns, weightVector, withWeights } from "../core/model/spec.js";
import { quoteList } from "../core/words.js";
import { tagsOf } from "../schema/feature-tags.js";
import { named } from "../schema/names.js";
import { looksLikeIncumbent } from "../schema/scores.js";
import { signed } from "../text/figures.js";
import { gainOn } from "../validation/judge.js";
import type { FreshFit } from "./journal/records.js";
import type { Setup } from "./setup.js";
import { DEFAULT_MAX_RULES } from "./setup.js";

const MOST_NAMED = 5;
/** A smaller gain is not worth a new score. */
const LEAST_GAIN = 0.01;

function compareWithFreshFit(
  { dataset, search, jury, objective, reserved }: Setup,
  tuned: Spec,
  seed: number,
): FreshFit | undefined {
  const { table } = dataset;
  const isKnown = named(featureColumns(tuned));
  const apart = new Map(reserved);
  for (const column of table.columns) {
    const isUnreadable = column.kind() === "date" && !unlessRefused(() => column.dates());
    if (!isKnown(column.name) && (isUnreadable || looksLikeIncumbent(column, table.rows)))
      apart.set(column.name, { code: "reserved", reason: "" });
  }
  const isNew = (name: string): boolean => !isKnown(name) && !apart.has(name);
  if (!jury || jury.unfit || !table.columns.some((column) => isNew(column.name) && column.kind() !== "unsupported"))
    return undefined;

  const settings = {
    model: tuned.model,
    objective,
    maxRules: DEFAULT_MAX_RULES,
    linear: false,
    tags: tagsOf(search),
    reserved: apart,
    include: [],
  };
  const { spec, points, doubts } = fitSpec(search, settings);
  const fresh = withWeights(spec, new Regression(search, spec, objective).proposals()[0] ?? weightVector(spec));
  const columns = [...points]
    .filter(([, size]) => Math.abs(size) >= 3)
    .sort(([, a], [, b]) => Math.abs(b) - Math.abs(a))
    .flatMap(([name]) => columnsOfFeature(name, spec.features[name]))
    .filter(isNew);
  const { gain, interval } = gainOn(jury.sample, objective, tuned, fresh, seed);
  // A gain that may rest on a leak is no advice.
  if (doubts.some(({ kind, column }) => kind === "leak" && isNew(column))) return undefined;
  if (columns.length === 0 || gain === null || gain < LEAST_GAIN || !interval || interval[0] <= 0) return undefined;
  const value = measure(jury.sample, fresh)[objective] as number;
  return {
    value,
    gain,
    ci_low: interval[0],
    ci_high: interval[1],
    columns: [...new Set(columns)].slice(0, MOST_NAMED),
  };
}

/** Null where a fresh fit is not clearly better, or the other columns do not allow one. */
export function freshFit(setup: Setup, tuned: Spec, seed: number): FreshFit | null {
  return unlessRefused(() => compareWithFreshFit(setup, tuned, seed)) ?? null;
}

export function freshFitSentence({ value, gain, ci_low, ci_high, columns }: FreshFit, metric: string): string {
  const what = isAuc(metric) ? "an AUC of " : "";
  return `The spec leaves out columns that would help: ${quoteList(columns)}. A fresh fit reaches ${what}${value.toFixed(2)}, a gain of ${gain.toFixed(3)} (95% interval ${signed(ci_low, 3)} to ${signed(ci_high, 3)}). Run without --spec to get it.`;
}
