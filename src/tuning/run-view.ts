// What `init`, `run` and `try` show.

import type { Metrics } from "../core/evaluator/metrics.js";
import { withoutIdle } from "../core/model/spec.js";
import { noticesBehind } from "../core/notice.js";
import { count, grouped } from "../core/words.js";
import { unavailableBlocks } from "../schema/unavailable.js";
import type { Block } from "../text/blocks.js";
import { cardBlocks } from "../text/card.js";
import { metricChange, metricLabel, type Outcome, overallKeys, tierTable } from "../text/figures.js";
import { byWeight, describeFeature, isFaint } from "../text/scorecard.js";
import { NO_HOLDOUT, untestedBlock, verdictBlock } from "../text/verdict-text.js";
import {
  assessmentBlocks,
  concernBlocks,
  nextStep,
  STATUS_TONES,
  STATUS_WORDS,
  statusSentence,
} from "../validation/assessment-view.js";
import { freshFitSentence } from "./fresh-fit.js";
import type { InitResult } from "./init.js";
import type { Measured } from "./journal/records.js";
import type { RunResult } from "./run-types.js";
import type { TryResult } from "./try.js";

function overallTable(before: Measured, after: Measured, objective: string, outcome: Outcome): Block {
  const sides = (["search", "holdout"] as const).filter((side) => after[side]);
  const head = sides.map((side) => `${side} (${grouped(after[side]?.n_scored ?? 0)})`);
  const rows = overallKeys(after.search, objective).map((key) => [
    metricLabel(key, outcome),
    ...sides.map((side) => metricChange(key, before[side]?.[key] as number, after[side]?.[key] as number)),
  ]);
  return { table: [[before === after ? "Metric" : "Start → new", ...head], ...rows] };
}

function byTier(outcome: Outcome, after: Measured, before?: Measured): Block {
  const side = after.holdout ? "holdout" : "search";
  const table = tierTable(outcome, after[side] as Metrics, before?.[side] ?? undefined);
  table[0][0] = `By tier (${side} rows)`;
  return { table };
}

/** Long lists of weights go in two columns, to keep a run to one screen. */
function weightsTable({ spec, weight_ranges: ranges }: RunResult, baseline: Measured): Block {
  const rows = byWeight(spec)
    .filter(([name, { weight }]) => weight !== 0 || baseline.weights[name] !== 0)
    .map(([name, feature]) => {
      const { weight } = feature;
      const old = baseline.weights[name];
      return [
        isFaint(feature) ? `${name} *` : name,
        old === weight ? String(weight) : `${old} → ${weight}`,
        ...(ranges ? [`${ranges[name][0]}..${ranges[name][1]}`] : []),
      ];
    });
  const head = ["Feature", "Weight", ...(ranges ? ["Range"] : [])];
  const half = Math.ceil(rows.length / 2);
  const nameWidth = (some: string[][]): number => Math.max(...some.map(([name]) => name.length));
  if (rows.length < 10 || nameWidth(rows.slice(0, half)) + nameWidth(rows.slice(half)) > 40)
    return { table: [head, ...rows] };
  return {
    table: [[...head, "", ...head], ...rows.slice(0, half).map((row, i) => [...row, "", ...(rows[half + i] ?? [])])],
    left: [0, head.length + 1],
  };
}

function weightNotes({ spec, weight_ranges, baseline, fitted }: RunResult): Block[] {
  const idle = Object.keys(spec.features).filter(
    (name) => spec.features[name].weight === 0 && (fitted || baseline.weights[name] === 0),
  );
  const notes = [
    ...(idle.length > 0 ? [`No points: ${idle.join(", ")}.`] : []),
    ...(weight_ranges
      ? ["Range: where the weight lands on resamples of the accounts; a wide one is not settled."]
      : []),
    ...(Object.values(withoutIdle(spec).features).some(isFaint)
      ? ["* A weak signal: its values are small, so it adds far fewer points than its weight."]
      : []),
  ];
  return notes.map((text) => ({ text, tone: "quiet" }));
}

function searchNotes({ best, fitted, trials, wins, assessment }: RunResult): Block[] {
  const notes = [
    ...(best.holdout
      ? [
          `The search accounts made the score, so they flatter it; ${assessment?.folds ? "the holdout figures are those of the folds" : "the holdout tested it"}.`,
        ]
      : []),
    ...(fitted && trials > 0 && wins === 0 ? ["No trial improved on the fit, which is usual."] : []),
  ];
  return notes.length > 0 ? [{ text: notes.join(" "), tone: "quiet" }] : [];
}

function looksBlock(looks: number): Block[] {
  return looks > 1 ? [{ text: `This holdout has been looked at ${looks} times.`, tone: "quiet" }] : [];
}

function excludedBlocks({ warnings }: { warnings: string[] }): Block[] {
  const notable = noticesBehind(warnings).filter(({ code }) => code === "left_out");
  const list = notable.slice(0, 12).map(({ message }) => message);
  return list.length === 0
    ? []
    : [
        { text: "Left out:" },
        { list: [...list, ...(notable.length > 12 ? [`and ${notable.length - 12} more (--json lists all)`] : [])] },
      ];
}

export function runView(result: RunResult, source: string, next: string): Block[] {
  const { baseline, best, metric, spec, files, assessment, verdict, fresh_fit: fresh } = result;
  const outcome = spec.outcome ?? "retention";
  const whyNone =
    result.stopped === "interrupted" ? "the run was interrupted; the same command goes on from here" : NO_HOLDOUT;
  // Equal weights are only where the search began, so nobody needs to see them.
  const before = result.fitted ? best : baseline;
  return [
    ...(assessment
      ? assessmentBlocks(assessment, verdict, outcome)
      : [untestedBlock(whyNone), ...concernBlocks(result.concerns)]),
    ...(result.card ? cardBlocks(spec) : []),
    ...(fresh ? [{ text: freshFitSentence(fresh, metric) }] : []),
    {
      heading: `${result.run_id}: ${count(result.trials, "trial")} for ${metric} on ${source} (${count(result.rows, "account")}), ${grouped(result.wins)} kept, in ${result.search_seconds.toFixed(2)} s`,
    },
    overallTable(before, best, metric, outcome),
    ...searchNotes(result),
    ...(result.card && result.fitted ? [] : [weightsTable(result, before), ...weightNotes(result)]),
    byTier(outcome, best),
    ...excludedBlocks(result),
    ...unavailableBlocks(result.unavailable, outcome),
    ...looksBlock(verdict ? result.holdout_looks : 0),
    ...(assessment
      ? [
          {
            text: `${STATUS_WORDS[assessment.status]}. ${nextStep(assessment, verdict)}`,
            tone: STATUS_TONES[assessment.status],
          },
        ]
      : []),
    ...(files.refit_spec
      ? [
          {
            text: `${files.refit_spec} is the same method on all rows, the held-out ones too. As a rule it is a little better, but nothing is left to test it on.`,
          },
        ]
      : []),
    { text: `Wrote ${files.spec} and ${files.journal}. Next:` },
    { verbatim: next },
    ...(result.fitted && !result.card
      ? [{ text: "For a score of a dozen lines that you can type into a CRM, add --card 12." }]
      : []),
  ];
}

export function tryView(result: TryResult, next: string): Block[] {
  const { baseline, candidate, metric, assessment, verdict } = result;
  const outcome = result.spec.outcome ?? "retention";
  const context = {
    metric,
    outcome,
    subject: "this change",
    against: assessment?.incumbent?.name ?? "the starting spec",
  };
  return [
    { heading: `${result.experiment_id}: ${result.changes.join(", ")}` },
    ...(result.note === null ? [] : [{ text: `Note: ${result.note}` }]),
    verdictBlock(verdict, context, "nothing was held out"),
    ...(assessment
      ? [
          { text: statusSentence(assessment), tone: STATUS_TONES[assessment.status] },
          ...concernBlocks(assessment.concerns),
        ]
      : []),
    overallTable(baseline, candidate, metric, outcome),
    byTier(outcome, candidate, baseline),
    ...looksBlock(result.holdout_looks),
    {
      text: `Journaled in ${result.files.journal}.${result.files.spec ? ` Wrote ${result.files.spec}.` : " To get this spec:"}`,
    },
    ...(result.files.spec ? [] : [{ verbatim: next }]),
  ];
}

export function initView(
  { spec, suggested_weights: points, warnings, rows, files, card }: InitResult,
  next: string,
): Block[] {
  if (card)
    return [
      ...cardBlocks(spec),
      ...excludedBlocks({ warnings }),
      { text: `Wrote ${files.spec}. Read it, edit it if you like, and then have it judged:` },
      { verbatim: next },
    ];
  const features = Object.entries(spec.features).sort(([a], [b]) => Math.abs(points[b]) - Math.abs(points[a]));
  return [
    { heading: `${count(features.length, "feature")} from ${count(rows, "account")}` },
    {
      table: [
        ["Feature", "Points, about", "Value"],
        ...features.map(([name, feature]) => [name, String(points[name]), describeFeature(feature)]),
      ],
      left: [0, 2],
    },
    ...excludedBlocks({ warnings }),
    {
      text: `Wrote ${files.spec}, with equal weights. Read it, edit it if you like, and then let the search set them:`,
    },
    { verbatim: next },
  ];
}
