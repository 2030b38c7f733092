// What `eval` and `compare` show.

import { flattenMetrics, isByTier, METRIC_KEYS } from "../core/evaluator/metrics.js";
import { count, grouped } from "../core/words.js";
import { unavailableBlocks } from "../data/accounts/unavailable.js";
import type { Block } from "../text/blocks.js";
import { metricLabel, metricValue, overallKeys, signed, tierTable } from "../text/figures.js";
import { verdictBlock } from "../text/verdict-text.js";
import type { CompareResult } from "./compare.js";
import type { Drift, EvaluateResult } from "./evaluate.js";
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

export function evaluateView({ rows, metrics, unavailable, outcome, drift }: EvaluateResult): Block[] {
  const overall = [...overallKeys(metrics), "score_mean", "score_std"] as const;
  return [
    { heading: `All ${count(rows, "account")}` },
    {
      table: [
        ["Metric", "Value"],
        ...overall.map((key) => [metricLabel(key, outcome), metricValue(key, metrics[key] as number)]),
      ],
    },
    { table: tierTable(outcome, metrics) },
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

export function compareView(result: CompareResult, names: readonly string[], isHoldout: boolean): Block[] {
  const { metric, outcome, incumbent, candidate, segments, tier_movement: movement } = result;
  const context = {
    metric,
    outcome,
    subject: "the candidate",
    against: "the incumbent",
    accounts: isHoldout ? "held-out accounts" : "accounts",
  };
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
    ...(isHoldout
      ? []
      : [
          {
            text: "If either spec was tuned on these accounts, this flatters it; --holdout 0.25 compares on those that its run held out.",
            tone: "quiet",
          } as const,
        ]),
    { table: [["Metric", "Incumbent", "Candidate", "Change"], ...overall] },
    { table: tierTable(outcome, candidate, incumbent) },
    ...unavailableBlocks(result.unavailable, outcome),
    { heading: `Tier movement: ${count(movement.moved, "account")} (${(movement.share * 100).toFixed(1)}%)` },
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
