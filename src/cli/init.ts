import type { Command } from "commander";
import { optionsFor } from "../core/options.js";
import type { InitOptions } from "../tuning/options.js";
import { INIT_OPTIONS } from "../tuning/options.js";
import { addFlags, commandLine, define } from "./support/flags.js";
import { type OutputFlags, show } from "./support/output.js";

export function addInit(program: Command): void {
  const command = define(
    program,
    "init",
    "fit a commented spec to your file, to read and edit",
    "init --data accounts.csv --churn-column Churn",
  );
  addFlags(command, INIT_OPTIONS).action(async (flags: InitOptions & OutputFlags) => {
    const result = await (await import("../tuning/init.js")).init(optionsFor(INIT_OPTIONS, flags));
    const { data, out, metric, holdout, holdoutData, holdoutAsOf, timeColumn, incumbentColumn, sheet, decimal } = flags;
    const split = { holdout, holdoutData, holdoutAsOf, timeColumn };
    const next = commandLine(["run"], { data, spec: out, metric, ...split, incumbentColumn, sheet, decimal });
    await show(result, flags, async () => (await import("../tuning/run-view.js")).initView(result, next));
  });
}
