import type { LineStats } from "../core/card/line-stats.js";
import { lineStats } from "../core/card/line-stats.js";
import type { Objective } from "../core/evaluator/metrics.js";
import type { Feature, Spec } from "../core/model/spec.js";
import { featureColumns } from "../core/model/spec.js";
import { warningsOf } from "../core/notice.js";
import { job } from "../core/options.js";
import { count, quote } from "../core/words.js";
import { refuseToOverwrite, writeOutput } from "../io/output.js";
import { lineComment } from "../text/card.js";
import { describeFeature } from "../text/scorecard.js";
import { specToJson, specToYaml } from "../text/spec-text.js";
import { concernsAbout } from "../validation/concerns.js";
import { withCalibration } from "./finishing.js";
import { INIT_OPTIONS } from "./options.js";
import { prepare, type Setup, setupNotices } from "./setup.js";

export interface InitResult {
  rows: number;
  metric: Objective;
  spec: Spec;
  /** About how many points the fit would give each feature. Except on a card, the spec's own weights are equal, for `run` to move. */
  suggested_weights: Record<string, number>;
  /** For a card: each line's accounts and rates. */
  card: LineStats[] | null;
  excluded: Record<string, string>;
  warnings: string[];
  files: { spec: string | null };
}

function featureComment(feature: Feature, points: number): string {
  const size =
    points === 0
      ? "No sign of an effect"
      : points < 0 && feature.when
        ? `Bad news, of about ${count(points, "point")}`
        : `Worth about ${count(points, "point")}`;
  return `${size}. ${describeFeature(feature)}`;
}

const ABOUT_A_CARD = [
  "Start at the intercept, and add the weight of each line whose conditions all hold. Higher is better.",
  "Edit a line or delete it as you see fit, and give it a `label`; `gtm-ar run --spec` then judges the card.",
  "`min` and `max` bound a line's points, and keep their sign.",
];

const ABOUT_A_FIT = [
  "score = intercept + the sum of weight x value, kept within 0..max_score. Higher is better.",
  "The weights start equal, or at 0 with no sign of an effect; `gtm-ar run` moves them within min..max, and changes nothing else but the tiers'",
  "cut-offs, which it refits to their shares. Delete a feature that you distrust; set min = max to lock a weight.",
  "`missing` is a blank cell's value, and `other` an unlisted level's.",
];

function commentedYaml(
  { spec, dataset, search, objective, excluded }: Setup,
  points: Record<string, number>,
  card: LineStats[] | null,
): string {
  const top = [
    `Fitted by \`gtm-ar init\` for ${objective}, on ${count(search.rows.length, "account")} of ${quote(dataset.name)}.`,
    ...(card ? ABOUT_A_CARD : ABOUT_A_FIT),
  ];
  const bottom = [
    "Bounds that the search must keep, for example:",
    "guardrails:",
    "  tier_share.A: {max: 0.3}",
    "",
    "Columns that are not features (--include keeps one):",
    ...Object.entries(excluded).map(([name, reason]) => `  ${name}: ${reason}`),
  ];
  const features = new Map(
    card?.map((line) => [line.name, lineComment(line, spec, objective)]) ??
      Object.entries(spec.features).map(([name, feature]) => [name, featureComment(feature, points[name])]),
  );
  return specToYaml(spec, { top, features, bottom });
}

/** Profiles the data and fits a starting spec, on the search rows only. */
export const init = job(INIT_OPTIONS, async (options): Promise<InitResult> => {
  const { out } = options;
  if (out !== undefined) refuseToOverwrite(out, [options.data, options.holdoutData]);
  const fitted = await prepare({ ...options, spec: undefined });
  // A card has its points already, and so can be put to work as it is.
  const setup = options.card === undefined ? fitted : { ...fitted, spec: withCalibration(fitted.spec, fitted) };
  const card = options.card === undefined ? null : lineStats(setup.search, setup.spec, setup.objective);
  const points = Object.fromEntries([...(setup.points ?? [])].map(([name, value]) => [name, Math.round(value) + 0]));
  const told = [
    ...setupNotices(setup),
    // A feature that starts with no points may yet be given some.
    ...concernsAbout(setup.dataset, setup.spec, setup.doubts, featureColumns(setup.spec)).map(({ message }) => message),
  ];
  if (out !== undefined) {
    const text = /\.json$/i.test(out) ? specToJson(setup.spec) : commentedYaml(setup, points, card);
    told.push(...writeOutput(out, text));
  }
  return {
    rows: setup.dataset.table.rows,
    metric: setup.objective,
    spec: setup.spec,
    suggested_weights: points,
    card,
    excluded: setup.excluded,
    warnings: warningsOf(told),
    files: { spec: out ?? null },
  };
});
