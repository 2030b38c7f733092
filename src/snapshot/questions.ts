// What was not understood, and matters. A doubt is weighed by working out the revenue the other way too.

import { basename } from "node:path";
import { stringify } from "yaml";
import { isoOfDay } from "../core/calendar.js";
import { roundTo } from "../core/numbers.js";
import { count, grouped, quote } from "../core/words.js";
import type { SourceDoubt } from "../schema/raw/doubt.js";
import { doubt } from "../schema/raw/doubt.js";
import type { Revenue, Sources } from "../schema/raw/shapes.js";
import { GAP, hasMoney, overlaid, revenueForm, revenueOf } from "../schema/raw/shapes.js";
import { wholePercent } from "../text/figures.js";
import type { Join } from "./load/logs.js";
import { dayNumberSql, type Tables } from "./load/tables.js";
import type { Plan } from "./sql/account-days.js";
import { snapshotSql } from "./sql/query.js";

export interface Question {
  code: string;
  file: string;
  column: string | null;
  question: string;
  /** What the other reading would change, in words and in figures. A figure is null where it cannot be worked out. */
  effect: string;
  mrr: number | null;
  accounts: number | null;
  /** Each `line` goes under `answers:` in sources.yaml. */
  answers: { answer: string; line: string }[];
}

/** The customers on a day, and how many of them were lost within the horizon. */
export interface Standing {
  day: number;
  accounts: number;
  mrr: number;
  lost: number;
}

/** A smaller change to the MRR, the customers or the losses is not worth a question. */
const LEAST_CHANGE = { mrr: 0.005, accounts: 0.005, lost: 0.03 };
/** With fewer accounts, any share may be real. */
const LEAST_ACCOUNTS = 20;

function lineOf(patch: object): string {
  return `- ${stringify(patch, { collectionStyle: "flow", flowCollectionPadding: false, lineWidth: 0 }).trim().slice(1, -1)}`;
}

export function withKeys(sources: Sources, keys: Partial<Revenue>): Sources {
  return overlaid(sources, { [revenueForm(sources)]: keys });
}

export function otherReading(sources: Sources, { probe, answers }: SourceDoubt): Sources {
  return withKeys(sources, probe ?? answers[0].keys);
}

/** Without `hasSpans`, the revenue is worked out afresh from the file. */
export async function standingsOf({ engine, site }: Tables, plan: Plan, hasSpans: boolean): Promise<Standing[]> {
  const sql = snapshotSql({ ...plan, withLeaving: false }, site, { hasSpans, noLogs: true, noFacts: true });
  const rows =
    await engine.rows(`SELECT ${dayNumberSql("as_of")} AS day, COUNT(*) AS accounts, ${hasMoney(plan.sources) ? "SUM(CAST(mrr AS DECIMAL(38, 6)))::DOUBLE" : 0} AS mrr,
    ${plan.horizon > 0 ? "SUM(churned)::DOUBLE" : 0} AS lost FROM (${sql}) GROUP BY 1`);
  return plan.days.map((day) => ({ accounts: 0, mrr: 0, lost: 0, ...rows.find((row) => row.day === day), day }));
}

/** The largest changes from one reading to another, in words; undefined where none is worth a mention. */
export function changeBetween(
  now: readonly Standing[],
  other: readonly Standing[],
  lastJudged: number,
  hasMrr = true,
): Pick<Question, "effect" | "mrr" | "accounts"> | undefined {
  const share = (key: keyof typeof LEAST_CHANGE, i: number): number =>
    (key === "lost" && now[i].day > lastJudged) || (key === "mrr" && !hasMrr)
      ? 0
      : Math.abs(other[i][key] - now[i][key]) / Math.max(now[i][key], 1e-9) / LEAST_CHANGE[key];
  const keys = ["mrr", "accounts", "lost"] as const;
  const i =
    [...now.keys()].findLast((at) => now[at].day <= lastJudged && keys.some((key) => share(key, at) >= 1)) ??
    [...now.keys()].findLast((at) => keys.some((key) => share(key, at) >= 1));
  if (i === undefined) return undefined;
  const names = { mrr: "MRR", accounts: "customers", lost: "losses" };
  const changes = keys
    .filter((key) => share(key, i) > 0)
    .map((key) => `${names[key]} from ${grouped(now[i][key])} to ${grouped(other[i][key])}`);
  return {
    effect: `On ${isoOfDay(now[i].day)} it would change ${changes.join(", and ")}.`,
    mrr: hasMrr ? roundTo(other[i].mrr - now[i].mrr, 2) : null,
    accounts: other[i].accounts - now[i].accounts,
  };
}

function asked(
  sources: Sources,
  { code, column, question, answers }: SourceDoubt,
  change: Pick<Question, "effect" | "mrr" | "accounts">,
): Question {
  const lines = answers.map(({ answer, keys }) => ({ answer, line: lineOf({ [revenueForm(sources)]: keys }) }));
  return { code, file: revenueOf(sources).file as string, column, question, ...change, answers: lines };
}

/** `now` is the standing on some as-of days and at the last month ends, and `lastJudged` the last day whose losses are known. */
export async function weighed(
  tables: Tables,
  doubts: readonly SourceDoubt[],
  horizon: number,
  now: readonly Standing[],
  lastJudged: number,
): Promise<Question[]> {
  const questions = new Map<string, Question>();
  for (const each of doubts) {
    const subject = each.column ?? each.code;
    if (questions.has(subject)) continue;
    const sources = otherReading(tables.sources, each);
    const other = await standingsOf(tables, { sources, horizon, days: now.map(({ day }) => day) }, false);
    const change = changeBetween(now, other, lastJudged, hasMoney(sources));
    if (change) questions.set(subject, asked(tables.sources, each, change));
  }
  return [...questions.values()];
}

/** Results that are hard to believe, whatever their cause. */
export function unlikelyResults(
  sources: Sources,
  judged: Standing,
  monthEnds: readonly Standing[],
  horizon: number,
): Question[] {
  if (sources.payments && !sources.payments.recurring) return [];
  const found: Question[] = [];
  const ask = (code: string, question: string, effect: string, mrr: number | null, accounts: number): void => {
    const causes = sources.subscriptions
      ? "trials, one-off charges or renewals that the file lacks"
      : "yearly payments, or months that the file lacks";
    const own = doubt(code, undefined, `${question} Is that so? If not, look for ${causes}.`, [], "It is so");
    if (!revenueOf(sources).checked?.includes(code)) found.push(asked(sources, own, { effect, mrr, accounts }));
  };
  if (judged.accounts >= LEAST_ACCOUNTS && judged.lost >= judged.accounts / 2)
    ask(
      "many_lost",
      `${wholePercent(judged.lost / judged.accounts)} of the customers of ${isoOfDay(judged.day)} were lost within ${count(horizon, "day")}.`,
      `It decides whether ${count(judged.lost, "account")} left.`,
      null,
      judged.lost,
    );
  const key = hasMoney(sources) ? "mrr" : "accounts";
  const jump = monthEnds.findLastIndex(
    (end, i) =>
      i > 0 &&
      Math.min(monthEnds[i - 1].accounts, 2 * end.accounts) >= 1.5 * LEAST_ACCOUNTS &&
      (end[key] > 1.6 * monthEnds[i - 1][key] || end[key] < 0.7 * monthEnds[i - 1][key]),
  );
  if (jump > 0 && found.length === 0) {
    const [before, after] = monthEnds.slice(jump - 1);
    const what = `${key === "mrr" ? "MRR" : "The number of customers"} went from ${grouped(before[key])} to ${grouped(after[key])} in the month to ${isoOfDay(after.day - 1)}.`;
    ask(
      "sudden_change",
      what,
      `It is a change of ${grouped(Math.abs(after[key] - before[key]))}.`,
      key === "mrr" ? roundTo(after.mrr - before.mrr, 2) : null,
      after.accounts - before.accounts,
    );
  }
  return found;
}

/** A log may hold many who never paid, or leave out many who had nothing to report; but not both. */
export function poorMatch(
  { file, column, matches, rows_matched: rows, accounts_matched: accounts }: Join,
  log: string | undefined,
  customers: number,
): Question[] {
  if (log === undefined ? accounts >= 0.7 : rows >= 0.7 || accounts >= 0.9) return [];
  const place = (keys: object): object => (log === undefined ? { accounts: keys } : { events: { [log]: keys } });
  const without = Math.round(customers * (1 - accounts));
  return [
    {
      code: "poor_match",
      file,
      column,
      question: `Only ${wholePercent(log === undefined ? accounts : rows)} of ${log === undefined ? "the customers are in" : "the rows of"} ${file}${log === undefined ? "," : " find an account,"} by ${quote(column)} against ${quote(matches)}. Is that the right link?`,
      effect: `About ${count(without, "customer")} ${without === 1 ? "has" : "have"} no row there, and ${without === 1 ? "looks" : "look"} ${log === undefined ? "blank" : "idle"}.`,
      mrr: null,
      accounts: without,
      answers: [
        { answer: "No (write the right column)", line: lineOf(place({ account: GAP })) },
        { answer: "Yes", line: lineOf(place({ checked: ["poor_match"] })) },
      ],
    },
  ];
}

/** A few words for each, to travel with the snapshot. */
export function subjectsOf(questions: readonly Question[]): string {
  return [
    ...new Set(
      questions.map(({ code, column, file }) =>
        code === "poor_match" ? basename(file) : (column ?? code.replaceAll("_", " ")),
      ),
    ),
  ].join(", ");
}
