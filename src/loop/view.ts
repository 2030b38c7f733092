// What the `loop` commands show.

import { count } from "../core/words.js";
import { type Block, shellWord } from "../text/blocks.js";
import { NO_VALUE, pValueText, significant } from "../text/figures.js";
import type { LoopConfirmResult } from "./confirm.js";
import type { LoopInitResult } from "./init.js";
import type { LoopLogResult } from "./log.js";
import type { LoopRunResult } from "./run.js";
import type { LoopEvidence, LoopRun, LoopStatus } from "./types.js";

const RECENT_RUNS = 10;
const TAIL_LINES = 15;

const TIME_UNITS: [unit: string, seconds: number][] = [
  ["s", 1],
  ["ms", 1e-3],
  ["µs", 1e-6],
  ["ns", 1e-9],
];

function secondsIn(unit: string): number | undefined {
  return TIME_UNITS.find(([name]) => name === unit.replace(/^[uμ]s$/, "µs"))?.[1];
}

/** A time is given in the unit that suits its size: 0.15 ms is 150 µs. */
function amount(value: number | null, unit = ""): string {
  if (value === null) return NO_VALUE;
  const seconds = value * (secondsIn(unit) ?? Number.NaN);
  const fitting = TIME_UNITS.find(([, size]) => Math.abs(seconds) >= size * 0.9995);
  if (!fitting) return `${Math.abs(value) < 1000 ? Number(value.toPrecision(6)) : significant(value)} ${unit}`.trim();
  const scaled = seconds / fitting[1];
  return `${Math.abs(scaled) >= 999.5 ? significant(scaled) : scaled.toPrecision(3)} ${fitting[0]}`;
}

const BASES = {
  rerun: "a rerun of both, turn by turn",
  samples: "the two runs' repeats, allowing for how many runs were tried",
  runs: "the spread of all runs, allowing for how many were tried",
};

function evidenceBlock({ reading, basis, p }: LoopEvidence): Block {
  if (reading === "no_gain") return { text: "There is no gain over the baseline.", tone: "unsure" };
  const grounds = basis === null ? "" : `, going by ${BASES[basis]} (p: ${pValueText(p)})`;
  if (reading === "likely_real") return { text: `The gain is likely real${grounds}.`, tone: "good" };
  const offer =
    basis === "rerun" ? "" : " To settle it, run the baseline and the kept change again: gtm-ar loop confirm";
  return { text: `The gain could be noise${grounds}.${offer}`, tone: "unsure" };
}

function evidence({ evidence: found, confidence }: LoopStatus): Block[] {
  const spread: Block[] =
    confidence === null
      ? []
      : [{ text: `Confidence: ${confidence.toFixed(1)} times the spread of all runs (MAD).`, tone: "quiet" }];
  return [evidenceBlock(found), ...spread];
}

export function loopConfirmView({ baseline, current, samples, evidence: found }: LoopConfirmResult): Block[] {
  return [
    { heading: `${amount(baseline)} → ${amount(current)}, the medians of ${samples.length} runs each` },
    evidenceBlock(found),
  ];
}

function betterOnce({ best, current, unit }: LoopStatus): Block[] {
  return best === current
    ? []
    : [
        {
          text: `An earlier run reached ${amount(best, unit)}, but a worse one was kept after it: the tree is at ${amount(current, unit)}.`,
          tone: "unsure",
        },
      ];
}

function checksText({ checks_passed: passed }: LoopRun): string {
  return passed === undefined ? "" : passed ? "passed" : "failed";
}

export function loopInitView({
  name,
  metric,
  direction,
  segment,
  checks,
  package_manager,
  suggested_checks,
}: LoopInitResult): Block[] {
  const offer =
    suggested_checks === null
      ? "There are no checks; --checks CMD adds some."
      : `This looks like a project of ${package_manager}. To bar changes that break its tests, init again with: --checks ${shellWord(suggested_checks)}`;
  return [
    { heading: `${name}, segment ${segment}: ${direction} ${metric} is better` },
    { text: checks === null ? offer : `A run is kept only if this passes: ${checks}` },
    { text: `Now measure the baseline, with a command that prints METRIC ${metric}=<number>:` },
    { verbatim: 'gtm-ar loop run -c ./benchmark.sh\ngtm-ar loop log -d "Baseline"' },
  ];
}

export function loopRunView({
  metric,
  metrics,
  samples,
  error,
  checks_passed,
  passed,
  best,
  better,
  p_value,
  output,
  duration_seconds,
}: LoopRunResult): Block[] {
  const tail = output
    .trimEnd()
    .split("\n")
    .slice(-TAIL_LINES)
    .map((line) => line.slice(0, 200))
    .join("\n");
  const shown: Block[] = passed || tail === "" ? [] : [{ verbatim: tail }];
  if (error !== null) return [{ text: `Crash: ${error}.`, tone: "bad" }, ...shown];
  const against =
    best === null
      ? "the first value"
      : `${better ? "better" : "no better"} than the best, ${amount(best)}${p_value === null ? "" : ` (p: ${pValueText(p_value)})`}`;
  return [
    { heading: `${amount(metric)}${samples.length > 1 ? `, the median of ${samples.length}` : ""}: ${against}` },
    {
      table: [
        [`In ${duration_seconds.toFixed(1)} s`, "Value"],
        ...Object.entries(metrics)
          .slice(0, 12)
          .map(([name, value]) => [name, amount(value)]),
      ],
    },
    ...(checks_passed === null
      ? []
      : [
          checks_passed
            ? { text: "The checks passed." }
            : ({ text: "The checks failed, so this run cannot be kept.", tone: "bad" } as const),
        ]),
    ...shown,
    { text: 'Next: gtm-ar loop log -d "what you changed"' },
  ];
}

export function loopLogView({ run, status, baseline, metric, best, commit, files }: LoopLogResult): Block[] {
  const value = metric === null ? "" : `, ${amount(metric)}`;
  const sequel =
    status === "keep"
      ? commit && ` Commit ${commit}.`
      : ` The best is ${amount(best)}.${files.patch ? ` The change was undone, and saved in ${files.patch}.` : ""}`;
  return [
    {
      text: `Run ${run}: ${status}${baseline ? " (the baseline)" : ""}${value}.${sequel}`,
      tone: status === "keep" ? "good" : "unsure",
    },
  ];
}

export function loopStatusView(status: LoopStatus): Block[] {
  const { name, segment, metric, direction, unit, baseline, best, pending, runs } = status;
  const rows = runs
    .slice(-RECENT_RUNS)
    .map((run) => [
      String(run.run),
      run.status,
      amount(run.metric, unit),
      checksText(run),
      run.commit,
      run.description,
    ]);
  return [
    { heading: `${name}, segment ${segment}: ${direction} ${metric} is better` },
    { text: `Baseline ${amount(baseline, unit)}, best ${amount(best, unit)}, after ${count(runs.length, "run")}.` },
    ...betterOnce(status),
    ...evidence(status),
    ...(rows.length > 0
      ? [{ table: [["Run", "Status", "Value", "Checks", "Commit", "Description"], ...rows], left: [1, 3, 4, 5] }]
      : []),
    ...(pending
      ? [
          {
            text: `A run is pending (${pending.metric === null ? "a crash" : amount(pending.metric, unit)}); \`gtm-ar loop log\` settles it.`,
            tone: "unsure",
          } as const,
        ]
      : []),
  ];
}

function gainText({ baseline, current, direction, unit, metric }: LoopStatus, speedup: number | null): string {
  if (baseline === null || current === null || baseline === current) return "no change";
  const percent = baseline === 0 ? "" : `${Math.abs((100 * (current - baseline)) / baseline).toFixed(1)}% `;
  const isTime =
    direction === "lower" && (secondsIn(unit) !== undefined || /time|latency|duration|_[mun]?s$/i.test(metric));
  const factor =
    speedup !== null && speedup >= (isTime ? 1.05 : 2)
      ? `${speedup.toFixed(1)}× ${isTime ? "faster" : "better"}, `
      : "";
  return `${factor}${percent}${current < baseline ? "lower" : "higher"}`;
}

export function loopReportView(status: LoopStatus, speedup: number | null): Block[] {
  const { name, metric, unit, baseline, current, runs, checks } = status;
  const kept = runs.filter((run) => run.status === "keep");
  const tally = (wanted: LoopRun["status"]): number => runs.filter((run) => run.status === wanted).length;
  const failed = runs.filter((run) => run.checks_passed === false).length;
  const checked =
    checks === null
      ? "No checks were set."
      : `Checks (${checks}): passed on ${kept.filter((run) => run.checks_passed).length} of ${count(kept.length, "kept run")}; ${count(failed, "run")} failed them.`;
  return [
    { heading: name || metric },
    {
      text: `${metric}: ${amount(baseline, unit)} → ${amount(current, unit)} (${gainText(status, speedup)})`,
      tone: "good",
    },
    ...betterOnce(status),
    ...evidence(status),
    {
      table: [
        ["Run", "Commit", "Kept change", metric],
        ...kept.map((run) => [
          String(run.run),
          run.commit,
          run.description || (run.baseline ? "Baseline" : ""),
          amount(run.metric, unit),
        ]),
      ],
      left: [1, 2],
    },
    {
      text: `${count(runs.length, "run")}: ${kept.length} kept, ${tally("discard")} discarded, ${tally("crash")} crashed. ${checked}`,
    },
  ];
}
