import type { Command } from "commander";
import { DIALECT_NAMES } from "../export/dialects.js";
import type { ExportOptions } from "../export/export.js";
import { define, KEEP_FLAG, repeatable } from "./flags.js";
import { show } from "./output.js";

export function addExport(program: Command): void {
  define(
    program,
    "export",
    "turn a spec into SQL, JavaScript or a table of points",
    "export --spec best_spec.yaml --format sql --dialect snowflake --table analytics.accounts",
    "export --journal journal.jsonl --at exp_00034 --format yaml",
  )
    .requiredOption("--format <format>", "sql, js, hubspot, markdown, csv, yaml or json")
    .option("--spec <file>", "the spec to export")
    .option("--journal <file>", "or a journal, for its last run's best")
    .option("--at <id>", "a trial or a run in the journal")
    .option("--dialect <name>", `${DIALECT_NAMES.join(", ")} (default: postgres)`)
    .option("--table <name>", "the table to score (default: accounts)")
    .option("--dbt", "make the SQL a dbt model")
    .option("--id-column <column>", "the id column in that table")
    .option("--mrr-column <column>", "its MRR column, for mrr_at_risk; none leaves that out")
    .option(...KEEP_FLAG, repeatable)
    .option("--as-of <date>", "count date features up to this day; today means the day on which it runs")
    .option("--out <file>", "write here, not to standard output")
    .action(async (flags: ExportOptions & { json?: boolean }) => {
      const result = await (await import("../export/export.js")).exportSpec(flags);
      await show(result, { json: flags.json }, () =>
        flags.out === undefined ? result.text : [{ text: `Wrote ${flags.out}.` }],
      );
    });
}
