import { sum } from "../core/numbers.js";
import { count, grouped } from "../core/words.js";
import type { Block } from "../text/blocks.js";
import { wholePercent } from "../text/figures.js";
import type { MonthEnd } from "./books.js";
import type { Join } from "./load/logs.js";
import type { Question } from "./questions.js";
import type { SnapshotResult } from "./snapshot.js";

export function questionBlocks(questions: readonly Question[], sources: string): Block[] {
  if (questions.length === 0) return [];
  return [
    { heading: `${count(questions.length, "question")} to answer` },
    {
      text: `No score is Ready until ${questions.length > 1 ? "each is" : "it is"} answered. Put the line of your answer under \`answers:\` at the foot of ${sources}.`,
      tone: "unsure",
    },
    ...questions.flatMap(({ question, effect, answers }, i): Block[] => [
      { text: `${i + 1}. ${question} ${effect}` },
      { verbatim: answers.map(({ answer, line }) => `# ${answer}:\n${line}`).join("\n") },
    ]),
  ];
}

export function monthEndBlocks(ends: readonly MonthEnd[], isInDoubt: boolean): Block[] {
  if (ends.length === 0) return [];
  const amounts = ends[0].mrr === null ? [] : [["MRR", ...ends.map(({ mrr }) => grouped(mrr ?? 0))]];
  return [
    {
      text: `Hold these against ${amounts.length > 0 ? "finance's" : "your own"} figures${isInDoubt ? ". They may change once you answer what is asked below" : ""}:`,
    },
    {
      table: [
        ["Month end", ...ends.map(({ month_end }) => month_end)],
        ...amounts,
        ["Customers", ...ends.map(({ accounts }) => grouped(accounts))],
      ],
    },
  ];
}

function joinBlocks(joins: readonly Join[]): Block[] {
  const rows = joins.map(({ file, column, rows_matched, accounts_matched }) => [
    file,
    column,
    wholePercent(rows_matched),
    wholePercent(accounts_matched),
  ]);
  return rows.length === 0
    ? []
    : [{ table: [["File", "Joined by", "Rows matched", "Customers in it"], ...rows], left: [0, 1] }];
}

function lossBlocks({ rows, horizon, bridge }: SnapshotResult): Block[] {
  if (horizon === 0) return [{ text: "It has no outcomes, so it is for scoring." }];
  const lost = sum(bridge.map(({ churned }) => churned));
  const text = `${grouped(lost)} (${wholePercent(lost / rows)}) were lost within ${count(horizon, "day")}.`;
  if (Number.isNaN(bridge[0].start)) return [{ text }];
  const table = bridge.map((each) => [
    each.as_of,
    grouped(each.start),
    ...[each.expansion, -each.contraction, -each.churn].map((step) => `${step > 0 ? "+" : ""}${grouped(step)}`),
    grouped(each.end),
  ]);
  return [
    { text: `${text} What became of the MRR, without new accounts:` },
    { table: [["As of", "Start", "Expansion", "Contraction", "Churn", "End"], ...table] },
  ];
}

/** `sources` is the file that was given, if one was. */
export function snapshotView(result: SnapshotResult, sources: string | undefined, next: string): Block[] {
  const { rows, as_of, days, horizon, columns, bridge, files, questions } = result;
  const what =
    days.length > 1
      ? `${count(rows, "row")} for ${days.length} days, from ${days[0]} to ${as_of},`
      : `${count(rows, "account")} as of ${as_of}`;
  const lost = sum(bridge.map(({ churned }) => churned));
  const isUsable = questions.length === 0 && (horizon === 0 || (lost > 0 && lost < rows));
  return [
    { heading: `Wrote ${what} to ${files.snapshot}, with ${count(columns.length, "column")}` },
    ...lossBlocks(result),
    ...monthEndBlocks(result.month_ends, questions.length > 0),
    ...joinBlocks(result.joins),
    ...questionBlocks(questions, files.sources ?? sources ?? "sources.yaml"),
    ...(files.sources
      ? [{ text: `The guesses are in ${files.sources}: correct any that is wrong, and pass it as --sources.` }]
      : []),
    ...(isUsable ? [{ text: "Next:" }, { verbatim: next }] : []),
  ];
}
