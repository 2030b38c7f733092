// What `eval` and `compare` show.

import type { Metrics } from "../core/evaluator/metrics.js";
import { flattenMetrics, isByTier, METRIC_KEYS } from "../core/evaluator/metrics.js";
import { count, grouped } from "../core/words.js";
import { unavailableBlocks } from "../schema/unavailable.js";
import type { Block } from "../text/blocks.js";
import { metricLabel, metricValue, overallKeys, signed, tierTable } from "../text/figures.js";
import { verdictBlock } from "../text/verdict-text.js";
import {
  assessmentBlocks,
  concernBlocks,
  findings,
  STATUS_TONES,
  statusSentence,
} from "../validation/assessment-view.js";
import type { CompareResult } from "./compare.js";
import type { Drift } from "./drift.js";
import type { EvaluateResult } from "./evaluate.js";
import type { TierMovement } from "./movement.js";

function driftBlocks({ score, features, reference_rows }: Drift): Block[] {
  const row = ([name, index]: [string, number]): string[] => [
    name,
    index.toFixed(3),
    index < 0.1 ? "stable" : index <= 0.25 ? "some shift" : "large shift",
  ];
  const rows = [
    ["The score", score] as [string, number],
    ...Object.entries(features).sort(([, a], [, b]) => b - a),
  ].map(row);
  return [
    { heading: `Drift since the reference (${count(reference_rows, "account")})` },
    { table: [["", "PSI", ""], ...rows], left: [0, 2] },
  ];
}

export function evaluateView(result: EvaluateResult): Block[] {
  const { metrics, unseen_metrics: unseen, intervals, assessment, unavailable, outcome, drift } = result;
  const shown = unseen ?? metrics;
  const rows = ([...overallKeys(shown), "score_mean", "score_std"] as const).map((key) => {
    const { ci_low: low = null, ci_high: high } = intervals[key] ?? {};
    return [
      metricLabel(key, outcome),
      metricValue(key, shown[key] as number),
      low === null ? "" : `${metricValue(key, low)} to ${metricValue(key, high)}`,
      ...(unseen ? [metricValue(key, metrics[key] as number)] : []),
    ];
  });
  const accounts = count(shown.n_scored ?? 0, "account");
  return [
    ...(assessment ? assessmentBlocks(assessment, result.verdict, outcome) : []),
    {
      heading: unseen
        ? `The ${accounts} that did not tune it`
        : `All ${accounts}${result.judged_on.can_judge ? "" : ", which tuned it and so flatter it"}`,
    },
    { table: [["Metric", "Value", "95% interval", ...(unseen ? ["On all rows"] : [])], ...rows] },
    { table: tierTable(outcome, shown) },
    ...unavailableBlocks(unavailable, outcome),
    ...(drift ? driftBlocks(drift) : []),
  ];
}

/** One `METRIC name=value` line for each number, as `gtm-ar loop` reads them. A null has no line. */
export function metricLines({ metrics, drift }: EvaluateResult): string {
  const values = [...flattenMetrics(metrics), ...(drift ? [["score_psi", drift.score] as const] : [])];
  return values
    .flatMap(([path, value]) => (value === null ? [] : `METRIC ${path.replace(/[^\w.]/g, "_")}=${value}\n`))
    .join("");
}

export function movementTable({ cells }: TierMovement): string[][] {
  const [from, to] = (["from", "to"] as const).map((side) => [...new Set(cells.map((cell) => cell[side]))]);
  const show = ({ accounts, mrr }: TierMovement["cells"][number]): string =>
    accounts > 0 && mrr !== null ? `${grouped(accounts)} (${grouped(mrr)})` : grouped(accounts);
  return [
    [cells[0].mrr === null ? "Accounts" : "Accounts (MRR)", ...to.map((tier) => `to ${tier}`)],
    ...from.map((tier) => [`from ${tier}`, ...cells.filter((cell) => cell.from === tier).map(show)]),
  ];
}

export function compareView(result: CompareResult, names: readonly string[], mayBeTuned: boolean): Block[] {
  const { metric, outcome, incumbent, candidate, segments, tier_movement: movement } = result;
  const { assessment } = result;
  const context = { metric, outcome, subject: "the candidate", against: assessment.incumbent?.name ?? "the incumbent" };
  const keys = METRIC_KEYS.filter((key) => key in candidate && !isByTier(key) && key !== "n_scored");
  const overall = keys.map((key) => {
    const [old, fresh] = [incumbent[key], candidate[key]] as (number | null)[];
    const digits = metricValue(key, 0.5).split(".")[1]?.length ?? 0;
    return [
      metricLabel(key, outcome),
      metricValue(key, old),
      metricValue(key, fresh),
      signed(old === null || fresh === null ? null : fresh - old, digits),
    ];
  });
  const hasSameTiers = Object.keys(incumbent.tier_counts ?? {}).some((tier) => tier in (candidate.tier_counts ?? {}));
  const apart = (side: string, metrics: Metrics): Block => {
    const [[, ...tiers], ...rows] = tierTable(outcome, metrics);
    return { table: [[`${side}, by tier`, ...tiers], ...rows] };
  };
  const segmentRows = (segments ?? []).map((each) => [
    each.segment,
    grouped(each.accounts),
    metricValue(metric, each.incumbent),
    metricValue(metric, each.candidate),
    signed(each.gain),
  ]);
  return [
    { heading: `${names[0]} (incumbent) and ${names[1]} (candidate)` },
    verdictBlock(result.verdict, context, ""),
    ...(mayBeTuned
      ? [
          {
            text: "Neither spec records these accounts as having tuned it. If one was tuned on them all the same, this flatters it.",
            tone: "quiet",
          } as const,
        ]
      : []),
    { text: statusSentence(assessment), tone: STATUS_TONES[assessment.status] },
    ...(result.judged_on.can_judge
      ? [{ text: findings(assessment, outcome).join(" ") }, ...concernBlocks(assessment.concerns)]
      : []),
    { table: [["Metric", "Incumbent", "Candidate", "Change"], ...overall] },
    ...(hasSameTiers
      ? [{ table: tierTable(outcome, candidate, incumbent) }]
      : [apart("Incumbent", incumbent), apart("Candidate", candidate)]),
    ...unavailableBlocks(result.unavailable, outcome),
    {
      heading: `Tier movement${hasSameTiers ? `: ${count(movement.moved, "account")} (${(movement.share * 100).toFixed(1)}%)` : ""}`,
    },
    { table: movementTable(movement) },
    ...(segments
      ? [
          { heading: `${metricLabel(metric, outcome)} by segment` },
          { table: [["Segment", "Accounts", "Incumbent", "Candidate", "Change"], ...segmentRows] },
        ]
      : []),
    { heading: result.passed ? "Gates: all pass" : "Gates: not all pass" },
    {
      table: [
        ["Gate", "Result", "Why"],
        ...result.gates.map(({ gate, passed, detail }) => [gate, passed ? "pass" : "FAIL", detail]),
      ],
      left: [0, 1, 2],
    },
  ];
}
