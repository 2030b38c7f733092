import asciichart from "asciichart";
import { count, grouped } from "../core/words.js";
import type { Block } from "../text/blocks.js";
import { metricChange, metricLabel, metricValue, tierTable } from "../text/figures.js";
import type { VerdictContext } from "../text/verdict-text.js";
import { NO_HOLDOUT, VERDICT_WORDS, verdictBlock } from "../text/verdict-text.js";
import { assessmentBlocks, concernBlocks, STATUS_WORDS } from "../validation/assessment-view.js";
import type { DiffResult, ReviewResult, RunReview } from "./review.js";
import type { VerifyResult } from "./verify.js";

const PLOT_WIDTH = 60;
const MOST_WINS = 12;
/** Earlier runs get a line each, until `--run` asks for one. */
const MOST_IN_FULL = 5;

export const WHY_NO_VERDICT: Record<RunReview["status"], string> = {
  finished: NO_HOLDOUT,
  exhausted: NO_HOLDOUT,
  interrupted: "the run was interrupted",
  cut_short: "the run was cut short, or is still going",
};

/** The best value so far. Most wins come early, so the trials are on a logarithmic scale. */
function convergence({ winning_trials: wins, trials, baseline, metric, continued_from }: RunReview): Block[] {
  if (wins.length === 0 || trials < 2) return [];
  const start = continued_from === null ? baseline.value : Math.min(...wins.map(({ value }) => value));
  const series = Array.from({ length: PLOT_WIDTH }, (_, column) => {
    const trial = (trials + 1) ** (column / (PLOT_WIDTH - 1)) - 1 + 1e-6;
    return wins.findLast((win) => win.trial <= trial)?.value ?? start;
  });
  if (series.every((value) => value === series[0])) return [];
  const plot = asciichart.plot(series, { height: 6, format: (value) => metricValue(metric, value).padStart(8) });
  const label = "trials, on a log scale";
  return [
    {
      verbatim: `${plot}\n${" ".repeat(9)}0${label.padStart((PLOT_WIDTH + label.length) / 2).padEnd(PLOT_WIDTH - grouped(trials).length)}${grouped(trials)}`,
    },
  ];
}

function winsTable({ winning_trials: wins, metric }: RunReview, inFull: boolean): Block[] {
  if (wins.length === 0) return [];
  const rows = wins.map(({ experiment_id, kind, value, changes }) => [
    experiment_id,
    kind,
    metricValue(metric, value),
    changes.length > 3 ? `${changes.length} weights` : changes.join(", "),
  ]);
  if (!inFull && rows.length > MOST_WINS)
    rows.splice(3, rows.length - MOST_WINS, [
      "...",
      "",
      "",
      `${rows.length - MOST_WINS} more; --run with this run's id lists all`,
    ]);
  return [{ table: [["Win", "Kind", "Value", "Changes"], ...rows], left: [0, 1, 3] }];
}

function describeRun({ run_id, command, timestamp, data, trials, wins }: RunReview): string {
  const origin = command === "upstream" ? " of gtm-autoresearch" : command === "try" ? ", a try" : "";
  const source = data.name === null ? "" : ` on ${data.name}`;
  return `${run_id}${origin}${timestamp ? `, ${timestamp.slice(0, 16).replace("T", " ")} UTC` : ""}: ${count(trials, "trial")}${source}${data.rows === null ? "" : ` (${count(data.rows, "account")})`}, ${count(wins, "win")}`;
}

/** For the verdict of a run that has no assessment. */
export function plainContext({ metric, outcome, command, compared_with }: RunReview): VerdictContext {
  const against = compared_with === "equal_weights" ? "equal weights" : "the starting spec";
  return { metric, outcome, subject: command === "try" ? "this change" : "the best spec", against };
}

/** A word or two on how a run came out. */
export function outcomeWords({ assessment, verdict }: Pick<RunReview, "assessment" | "verdict">): string {
  const compared = verdict && (!assessment || assessment.incumbent) ? [VERDICT_WORDS[verdict.decision]] : [];
  return (
    [...(assessment ? [STATUS_WORDS[assessment.status]] : []), ...compared].join(", ").toLowerCase() || "not tested"
  );
}

function runBlocks(run: RunReview, inFull: boolean): Block[] {
  const { metric, outcome, baseline, best, worse } = run;
  const weights = Object.entries(best.weights).sort(([, a], [, b]) => Math.abs(b) - Math.abs(a));
  const origin = best.experiment_id === null ? "nothing beat the start" : `best: ${best.experiment_id}`;
  const isUpstream = run.command === "upstream";
  return [
    { heading: describeRun(run) },
    ...(run.assessment
      ? assessmentBlocks(run.assessment, run.verdict, outcome)
      : [verdictBlock(run.verdict, plainContext(run), WHY_NO_VERDICT[run.status]), ...concernBlocks(run.concerns)]),
    ...(run.note === null ? [] : [{ text: `Note: ${run.note}` }]),
    {
      text: `${metricLabel(metric, outcome)} (${metric}) on the search rows: ${metricChange(metric, baseline.value, best.value)}; ${origin}${run.continued_from ? `; continues ${run.continued_from}` : ""}.`,
    },
    ...convergence(run),
    ...winsTable(run, inFull),
    {
      table: [
        ["Best weights", "Start", "Best"],
        ...weights.map(([name, weight]) => [name, String(baseline.weights[name] ?? ""), String(weight)]),
      ],
    },
    ...(best.metrics?.tier_counts && (inFull || isUpstream) ? [{ table: tierTable(outcome, best.metrics) }] : []),
    ...(worse.length === 0
      ? []
      : [
          { text: `Got worse ${isUpstream ? "after the first win" : "along the way"}:` },
          {
            list: worse.map(
              (each) =>
                `${metricLabel(each.metric, outcome)} (${each.metric}): ${metricValue(each.metric, each.from)} → ${metricValue(each.metric, each.to)}`,
            ),
          },
        ]),
  ];
}

export function reviewView({ runs }: ReviewResult, inFull: boolean): Block[] {
  if (runs.length === 0) return [{ text: "This journal holds no runs yet." }];
  const earlier = runs
    .slice(0, -MOST_IN_FULL)
    .map(
      (run) =>
        `${describeRun(run)}; ${run.metric} ${metricChange(run.metric, run.baseline.value, run.best.value)}; ${outcomeWords(run)}${run.note ? `; ${run.note}` : ""}`,
    );
  return [
    ...(earlier.length > 0 ? [{ heading: "Earlier runs (--run ID shows one in full)" }, { list: earlier }] : []),
    ...runs.slice(-MOST_IN_FULL).flatMap((run) => runBlocks(run, inFull)),
  ];
}

export function diffView({ experiments, changes, metrics }: DiffResult): Block[] {
  const ids = experiments.map(({ experiment_id }) => experiment_id);
  const rows = metrics.map(({ metric, from, to }) => [
    metricLabel(metric),
    metricValue(metric, from),
    metricValue(metric, to),
  ]);
  return [
    {
      heading: experiments
        .map(({ experiment_id, run_id, outcome }) => `${experiment_id} (${run_id}, ${outcome})`)
        .join(" → "),
    },
    changes.length > 0 ? { list: changes } : { text: "The weights are the same." },
    ...(rows.length > 0 ? [{ table: [["Metric", ...ids], ...rows] }] : []),
  ];
}

export function verifyView({ mismatch, runs, trials }: VerifyResult, journal: string): Block[] {
  if (!mismatch)
    return [
      {
        text: `Verified: every metric, outcome and verdict of ${count(trials, "trial")} in ${count(runs, "run")} matches the data.`,
        tone: "good",
      },
    ];
  const { line, id, figure, recorded, computed } = mismatch;
  const where = [journal, ...(line === null ? [] : [`line ${line}`]), ...(id === null ? [] : [id])].join(", ");
  const finding =
    id === null
      ? "the line is corrupt"
      : `${figure} is ${JSON.stringify(recorded)} in the journal, but ${JSON.stringify(computed)} on this data`;
  return [{ text: `Mismatch: ${where}: ${finding}.`, tone: "bad" }];
}
