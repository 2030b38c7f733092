// Tune a score, watch the search, and put the result to work, all in memory.
import { exampleAccounts, exportSpec, run, score, search } from "gtm-ar";

const data = exampleAccounts("health_score");

for await (const trial of search({ data, n: 500 })) {
  if (trial.outcome === "win") console.log(trial.experiment_id, trial.variant_value.toFixed(4));
}

const { spec, verdict } = await run({ data });
if (verdict?.decision === "adopt") {
  const { accounts } = await score({ data: data.slice(0, 1), spec });
  const { text } = await exportSpec({ spec, format: "sql", dialect: "duckdb" });
  console.log(accounts, `${text.length} characters of SQL`);
}
