// The work of one scoring job, in its own process: a run, its report and its summary.

import { basename, join } from "node:path";
import { levelKey } from "../core/model/levels.js";
import { isCard } from "../core/model/spec.js";
import { optionsFor } from "../core/options.js";
import type { Verdict } from "../core/stats/verdict.js";
import { type Batch, inBatches } from "../data/formats/batch.js";
import { writeTable } from "../data/formats/write.js";
import { writeAtomically } from "../io/atomic-file.js";
import { report } from "../report/report.js";
import { loadDataset } from "../schema/dataset.js";
import { plainValues } from "../schema/plain-values.js";
import { compare } from "../scoring/compare.js";
import { COMPARE_OPTIONS } from "../scoring/options.js";
import { describeRule, signedPoints } from "../text/scorecard.js";
import { specToYaml } from "../text/spec-text.js";
import type { RunOptions } from "../tuning/options.js";
import { run } from "../tuning/run.js";
import type { RunResult } from "../tuning/run-types.js";
import { comparison, findings, statusSentence } from "../validation/assessment-view.js";
import { DEFAULT_HOLDOUT } from "../validation/split.js";
import { type Gain, optionsOf, type ScoringSummary, SWEEP_FORMAT, type Task } from "./task.js";

const ROW_ID = "source_row_id";

/** The options for the whole file and for the segment's rows alone. An account is on the same side of the split in both. */
async function divided(
  options: RunOptions,
  { column, value }: NonNullable<Task["segment"]>,
  folder: string,
): Promise<RunOptions[]> {
  const { table, roles } = await loadDataset(options);
  const by = table.require(column, "`by`");
  const isKey = (name: string): boolean => name === roles.id_column || name === roles.group_column;
  const columns = table.columns.filter((each) => each.kind() !== "unsupported");
  const written = async (part: string, rows: number[]): Promise<RunOptions> => {
    const batch: Batch = [
      ...columns.map(
        (each) => [each.name, isKey(each.name) ? rows.map((row) => each.text(row)) : plainValues(each, rows)] as const,
      ),
      ...(roles.id_column === undefined ? [[ROW_ID, rows.map((row) => `row ${row}`)] as const] : []),
    ];
    const data = join(folder, `${basename(table.source).replace(/\W/g, "_")}.${part}.parquet`);
    await writeTable(data, "parquet", inBatches(batch));
    return { ...options, data, idColumn: roles.id_column ?? ROW_ID, groupColumn: roles.group_column };
  };
  const all = [...Array(table.rows).keys()];
  return [
    roles.id_column === undefined ? await written("all", all) : options,
    await written(
      "segment",
      all.filter((row) => levelKey(by.text(row)) === levelKey(value)),
    ),
  ];
}

/** An interval can lie above 0 although the verdict is no: a guardrail is broken, or these accounts cannot judge. */
function gainIn({ decision, gain, ci_low }: Verdict, over: string): Gain {
  return { gain, gain_low: decision === "adopt" || ci_low === null ? ci_low : Math.min(0, ci_low), gain_over: over };
}

function gainOf({ verdict, assessment, compared_with, fitted }: RunResult): Gain {
  if (verdict && (compared_with === "column" || !fitted)) return gainIn(verdict, "the score in use");
  const { value = null, ci_low = null, chance = 0 } = assessment?.objective ?? {};
  return {
    gain: value === null ? null : value - chance,
    gain_low: ci_low === null ? null : ci_low - chance,
    gain_over: "chance",
  };
}

export async function doScoringJob(task: Task, folder: string, signal: AbortSignal): Promise<ScoringSummary> {
  const { data, spec, holdout_data: later } = task.inputs;
  const whole = {
    threads: 1,
    ...optionsOf(task.flags),
    data: data?.path as string,
    spec: spec?.path,
    holdoutData: later?.path,
    signal,
  };
  const [all, options = all] = task.segment ? await divided(whole, task.segment, folder) : [whole];
  const common = task.segment && (await run({ ...all, refit: false }));
  const result = await run({ ...options, outputDir: folder });
  const partial = result.stopped === "interrupted";
  const { assessment, verdict, metric } = result;
  const against =
    common && assessment && !partial
      ? await compare({
          ...optionsFor(COMPARE_OPTIONS, options),
          metric,
          incumbentColumn: undefined,
          incumbent: common.spec,
          candidate: result.spec,
          holdout: options.timeColumn ? undefined : (options.holdout ?? DEFAULT_HOLDOUT),
        })
      : undefined;
  if (common) writeAtomically(join(folder, "common_spec.yaml"), specToYaml(common.spec));
  const outcome = result.spec.outcome ?? "retention";
  const beats = against?.verdict.decision === "adopt";
  const summary: ScoringSummary = {
    format: SWEEP_FORMAT,
    kind: "scoring",
    partial,
    ...{ rows: result.rows, metric, trials: result.trials, kept: result.wins, assessment, verdict },
    ...(against ? gainIn(against.verdict, "the common score") : gainOf(result)),
    segment: task.segment ? { ...task.segment, beats_common: beats, verdict: against?.verdict ?? null } : null,
    findings: [
      ...(assessment
        ? [
            statusSentence(assessment),
            ...findings(assessment, outcome),
            comparison(assessment, verdict, outcome)?.text ?? [],
          ].flat()
        : ["It has not been tested on held-out accounts."]),
      ...(against
        ? [
            `This segment's own score ${beats ? "beats" : "does not clearly beat"} the common one on its held-out accounts.`,
          ]
        : []),
    ],
    lines: isCard(result.spec)
      ? Object.values(result.spec.features)
          .filter(({ weight }) => weight !== 0)
          .map(({ weight, when = [] }) => `${describeRule(when)}: ${signedPoints(weight)}`)
      : [],
    warnings: result.warnings,
  };
  await report({
    journal: result.files.journal as string,
    run: result.run_id,
    data: partial ? undefined : options.data,
    out: join(folder, "report.html"),
  });
  writeAtomically(join(folder, "summary.json"), `${JSON.stringify(summary, null, 2)}\n`);
  return summary;
}
