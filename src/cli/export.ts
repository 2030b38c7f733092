import type { Command } from "commander";
import { optionsFor } from "../core/options.js";
import type { ExportOptions } from "../export/options.js";
import { EXPORT_OPTIONS } from "../export/options.js";
import { addFlags, define } from "./support/flags.js";
import { show } from "./support/output.js";

export function addExport(program: Command): void {
  const command = define(
    program,
    "export",
    "turn a spec into SQL, JavaScript or a table of points",
    "export --spec best_spec.yaml --format sql --dialect snowflake --table analytics.accounts",
    "export --journal journal.jsonl --at exp_00034 --format yaml",
  );
  addFlags(command, EXPORT_OPTIONS).action(async (flags: ExportOptions & { json?: boolean }) => {
    const result = await (await import("../export/export.js")).exportSpec(optionsFor(EXPORT_OPTIONS, flags));
    await show(result, { json: flags.json }, () =>
      flags.out === undefined ? result.text : [{ text: `Wrote ${flags.out}.` }],
    );
  });
}
