import type { Command } from "commander";
import { optionsFor } from "../core/options.js";
import type { EvaluateOptions } from "../scoring/options.js";
import { EVALUATE_OPTIONS } from "../scoring/options.js";
import { addFlags, choice, define } from "./support/flags.js";
import { EXIT, type OutputFlags, show } from "./support/output.js";

export function addEval(program: Command): void {
  const command = define(
    program,
    "eval",
    "measure one spec, and say whether it may be shipped",
    "eval --data accounts.csv --spec best_spec.yaml",
    "eval --data june.csv --spec best_spec.yaml --previous january.csv",
  );
  addFlags(command, EVALUATE_OPTIONS)
    .option("--check", "exit 1 unless the score is ready")
    .addOption(
      choice("--format <format>", "metric-lines prints what `gtm-ar loop` reads (default: text)", [
        "text",
        "metric-lines",
        "json",
      ]),
    );
  command.action(async (flags: EvaluateOptions & OutputFlags & { check?: boolean }) => {
    const result = await (await import("../scoring/evaluate.js")).evaluate(optionsFor(EVALUATE_OPTIONS, flags));
    if (flags.check && result.assessment?.status !== "ready") process.exitCode = EXIT.checkFailed;
    const { evaluateView, metricLines } = await import("../scoring/compare-view.js");
    await show(result, flags, () => (flags.format === "metric-lines" ? metricLines(result) : evaluateView(result)));
  });
}
