import type { Command } from "commander";
import { optionsFor } from "../core/options.js";
import type { ExplainOptions } from "../scoring/options.js";
import { EXPLAIN_OPTIONS } from "../scoring/options.js";
import { acceptColumnFlags, addFlags, define } from "./support/flags.js";
import { type OutputFlags, show } from "./support/output.js";

export function addExplain(program: Command): void {
  const command = define(
    program,
    "explain",
    "show one account's points, and what would lift it a tier",
    "explain acct_000042 --data today.csv --spec best_spec.yaml",
  ).argument("<id>", "the account's id");
  acceptColumnFlags(addFlags(command, EXPLAIN_OPTIONS)).action(
    async (id: string, flags: Omit<ExplainOptions, "id"> & OutputFlags) => {
      const result = await (await import("../scoring/explain.js")).explain({
        ...optionsFor(EXPLAIN_OPTIONS, flags),
        id,
      });
      await show(result, flags, async () => (await import("../scoring/score-view.js")).explainView(result));
    },
  );
}
