// Whether payments recur, and what a payment covers where the customer's own rhythm cannot show it.

import { sum } from "../../core/numbers.js";
import { count } from "../../core/words.js";
import type { SourceDoubt } from "../../schema/raw/doubt.js";
import { doubt } from "../../schema/raw/doubt.js";
import type { Payments } from "../../schema/raw/shapes.js";
import { hasMoney } from "../../schema/raw/shapes.js";
import { wholePercent } from "../../text/figures.js";
import { gapSteps } from "../sql/payments.js";
import { withSteps } from "../sql/rows.js";
import { countWhere, type Tables } from "./tables.js";

/** The share of gaps that must be whole billing periods, for payments to recur; and the shares between which that is in doubt. */
const REGULAR = { least: 0.5, doubtful: [0.3, 0.65] };
const MOST_DAYS_LATE = 10;

const IS_REGULAR = `gap_after BETWEEN 26 AND 35 OR rhythm > 1`;

/** The amount that best parts monthly payments from yearly ones, with how many lone payments lie where both kinds do. */
async function yearlyThreshold({ engine }: Tables): Promise<{ from: number | null; unsure: number }> {
  const prices =
    await engine.rows(`SELECT price, COUNT(DISTINCT account) FILTER (rhythm = 1) AS monthly, COUNT(DISTINCT account) FILTER (rhythm >= 12) AS yearly,
    ${countWhere("rhythm IS NULL AND stated IS NULL AND next_start IS NULL AND starts < last - 45")} AS lone
    FROM (SELECT *, MAX(starts) OVER () AS last FROM gaps) GROUP BY 1 ORDER BY 1`);
  const [price, monthly, yearly, lone] = ["price", "monthly", "yearly", "lone"].map((key) =>
    prices.map((row) => Number(row[key])),
  );
  // Few monthly payers leave after just one payment, and every yearly payer is lone for a year.
  let [gain, best, at] = [0, 0, -1];
  for (let i = price.length - 1; i >= 0; i--) {
    gain += yearly[i] + lone[i] - monthly[i] / 8;
    if (gain > best) [best, at] = [gain, i];
  }
  const above = (counts: number[]): number => sum(counts.slice(at));
  if (at < 0 || (sum(yearly) === 0 && (above(lone) < 2 || at === 0))) return { from: null, unsure: 0 };
  return { from: price[at], unsure: sum(yearly) === 0 ? above(lone) : 0 };
}

/** Fills in `recurring`, `yearly_from` and `late`, where the sources leave them open. */
export async function settleRhythm(tables: Tables): Promise<SourceDoubt[]> {
  const { engine, sources, site } = tables;
  const source = sources.payments as Payments;
  if (!hasMoney(sources)) source.recurring ??= false;
  if (source.recurring === false) return [];
  await engine.rows(
    `CREATE TABLE gaps AS ${withSteps(gapSteps(sources, site.dialect), "SELECT account, starts, next_start, price, stated, rhythm, gap_after FROM revenue_gaps")}`,
  );
  const lateness = `next_start - ${site.dialect.plusMonths("starts", "1")}`;
  const { gaps, regular, stated, late, payers } =
    await engine.figures(`SELECT COUNT(next_start) AS gaps, ${countWhere(`next_start IS NOT NULL AND (${IS_REGULAR})`)} AS regular,
    COUNT(stated) / COUNT(*) AS stated, COUNT(DISTINCT account) AS payers,
    QUANTILE_DISC(${lateness}, 0.97) FILTER (rhythm = 1 AND ${lateness} BETWEEN -5 AND ${MOST_DAYS_LATE}) AS late FROM gaps`);
  const share = gaps < 2 ? 0 : regular / gaps;
  const isStated = stated > 0.1;
  source.recurring ??= isStated || share >= REGULAR.least;
  const doubts: SourceDoubt[] = [];
  if (!isStated && gaps >= 20 && share > REGULAR.doubtful[0] && share < REGULAR.doubtful[1]) {
    const [recurring, shop] = ["They recur", "They are purchases, as in a shop"];
    const question = `Only ${wholePercent(share)} of the payments follow another by a whole month, quarter or year. Are they subscriptions?`;
    doubts.push(
      doubt(
        "rhythm",
        undefined,
        question,
        [[source.recurring ? shop : recurring, { recurring: !source.recurring }]],
        source.recurring ? recurring : shop,
      ),
    );
  }
  if (source.recurring) {
    const { from, unsure } = await yearlyThreshold(tables);
    source.late ??= Math.max(0, late || 0);
    if (source.yearly_from === undefined) source.yearly_from = from;
    if (source.yearly_from !== null && unsure > payers / 100) {
      const question = `${count(unsure, "account")} paid ${source.yearly_from} or more just once, and nobody has paid twice a year apart. Is each such payment for a year?`;
      doubts.push(doubt("yearly_payments", undefined, question, [["No, for a month", { yearly_from: null }]], "Yes"));
    }
  }
  await engine.rows("DROP TABLE gaps");
  return doubts.filter(({ code }) => !source.checked?.includes(code));
}
