import { count, grouped } from "../core/words.js";
import type { Block } from "../text/blocks.js";
import { wholePercent } from "../text/figures.js";
import type { SnapshotResult } from "./snapshot.js";

export function snapshotView(
  { rows, as_of, days, horizon, columns, bridge, files }: SnapshotResult,
  next: string,
): Block[] {
  const what =
    days.length > 1
      ? `${count(rows, "row")} for ${days.length} days, from ${days[0]} to ${as_of},`
      : `${count(rows, "account")} as of ${as_of}`;
  const lost = bridge.reduce((total, { churned }) => total + churned, 0);
  const table = bridge.map((each) => [
    each.as_of,
    grouped(each.start),
    ...[each.expansion, -each.contraction, -each.churn].map((step) => `${step > 0 ? "+" : ""}${grouped(step)}`),
    grouped(each.end),
  ]);
  return [
    { heading: `Wrote ${what} to ${files.snapshot}, with ${count(columns.length, "column")}` },
    ...(horizon === 0
      ? [{ text: "It has no outcomes, so it is for scoring." }]
      : [
          {
            text: `${grouped(lost)} (${wholePercent(lost / rows)}) were lost within ${count(horizon, "day")}. Hold their MRR against finance's, which also has new accounts:`,
          },
          { table: [["As of", "Start", "Expansion", "Contraction", "Churn", "End"], ...table] },
        ]),
    ...(files.sources
      ? [{ text: `The guesses are in ${files.sources}: correct any that is wrong, and pass it as --sources.` }]
      : []),
    ...(horizon === 0 || (lost > 0 && lost < rows) ? [{ text: "Next:" }, { verbatim: next }] : []),
  ];
}
