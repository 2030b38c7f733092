import type { Command } from "commander";
import { optionsFor } from "../core/options.js";
import type { ReportOptions } from "../report/options.js";
import { REPORT_OPTIONS } from "../report/options.js";
import { addFlags, define } from "./support/flags.js";
import { type OutputFlags, show } from "./support/output.js";

export function addReport(program: Command): void {
  const command = define(
    program,
    "report",
    "write one HTML page about a run, to send on",
    "report journal.jsonl --data accounts.csv --out report.html",
  ).argument("[journal]", "the journal (default: journal.jsonl)");
  addFlags(command, REPORT_OPTIONS).action(async (journal: string | undefined, flags: ReportOptions & OutputFlags) => {
    const result = await (await import("../report/report.js")).report({
      ...optionsFor(REPORT_OPTIONS, flags),
      journal: journal ?? flags.journal,
    });
    await show(result, flags, () => [
      { text: `Wrote ${flags.out}, about ${result.run_id}. It is one file, and opens in any browser.` },
    ]);
  });
}
