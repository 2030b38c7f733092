import type { Command } from "commander";
import type { ReportOptions } from "../report/report.js";
import { addColumnFlags, define } from "./flags.js";
import { type OutputFlags, show } from "./output.js";

export function addReport(program: Command): void {
  const command = define(
    program,
    "report",
    "write one HTML page about a run, to send on",
    "report journal.jsonl --data accounts.csv --out report.html",
  )
    .argument("[journal]", "the journal (default: journal.jsonl)")
    .option("--journal <file>", "another way to name the journal")
    .option("--data <file>", "the accounts, for ROC, revenue capture, distribution and tier movement")
    .option("--run <id>", "the run to report on (default: the latest search)")
    .option("--out <file>", "the page to write", "report.html");
  addColumnFlags(command).action(async (journal: string | undefined, flags: ReportOptions & OutputFlags) => {
    const result = await (await import("../report/report.js")).report({ ...flags, journal: journal ?? flags.journal });
    await show(result, flags, () => [
      { text: `Wrote ${flags.out}, about ${result.run_id}. It is one file, and opens in any browser.` },
    ]);
  });
}
