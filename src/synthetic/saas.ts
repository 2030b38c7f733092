// The raw tables of a made-up SaaS company. Each account has a health that drifts; it shows in the logs before it shows in revenue.
import { join } from "node:path";
import { dayOfIso, isoOfDay } from "../core/calendar.js";
import { Random } from "../core/random.js";
import type { Written } from "./raw-rows.js";
import { writeRows } from "./raw-rows.js";

const [FIRST_DAY, LAST_DAY] = [dayOfIso("2024-01-01"), dayOfIso("2025-12-31")];
const PLANS = { Starter: 15, Team: 30, Business: 55 };
const INDUSTRIES = ["Software", "Finance", "Health", "Retail", "Education"];
const COUNTRIES = ["US", "US", "US", "GB", "DE", "FR", "AU"];
const COLUMNS = {
  accounts: ["account_id", "name", "industry", "country", "channel", "status"],
  subscriptions: ["subscription_id", "account_id", "plan", "start_date", "end_date", "mrr"],
  usage: ["account_id", "occurred_at", "feature", "minutes"],
  tickets: ["ticket_id", "account_id", "opened_at", "priority"],
};

type TableName = keyof typeof COLUMNS;
type Rows = Record<TableName, (string | number | null)[][]>;

export const SAAS_STORY =
  "Accounts that leave use the product less beforehand, stop using reports and integrations, open urgent tickets and cut seats. Those that came through a partner stay longer. Industry and country mean nothing.";

function simulate(index: number, seed: number): Rows {
  const random = new Random(seed, index);
  const oneOf = <T>(values: readonly T[]): T => values[random.below(values.length)];
  const at = (day: number): string =>
    `${isoOfDay(day)} ${[8 + random.below(11), random.below(60), random.below(60)].map((part) => String(part).padStart(2, "0")).join(":")}`;
  const id = `acct_${String(index + 1).padStart(5, "0")}`;
  const [plan, price] = oneOf(Object.entries(PLANS));
  const channel = oneOf(["Inbound", "Inbound", "Outbound", "Partner"]);
  const rows: Rows = { accounts: [], subscriptions: [], usage: [], tickets: [] };
  let seats = 2 + Math.floor(Math.exp(1.6 + 0.8 * random.normal()));
  let start = FIRST_DAY - 700 + random.below(LAST_DAY - FIRST_DAY + 701);
  const close = (end: number | undefined): void => {
    rows.subscriptions.push([
      `sub_${index + 1}_${rows.subscriptions.length + 1}`,
      id,
      plan,
      isoOfDay(start),
      end === undefined ? null : isoOfDay(end),
      seats * price,
    ]);
  };
  let health = random.normal();
  let left: number | undefined;
  for (let day = Math.max(start, FIRST_DAY); day <= LAST_DAY && left === undefined; day++) {
    health = 0.998 * health + 0.063 * random.normal();
    const isWeekend = [2, 3].includes(day % 7);
    if (random.chance((isWeekend ? 0.2 : 1) * Math.min(0.9, 0.2 * Math.exp(0.7 * health)))) {
      const isDeep = random.chance(1 / (1 + Math.exp(0.8 - health)));
      rows.usage.push([
        id,
        at(day),
        oneOf(isDeep ? ["report", "integration"] : ["dashboard", "search"]),
        1 + Math.floor(Math.exp(2.3 + 0.7 * random.normal())),
      ]);
    }
    if (random.chance(0.012 * Math.exp(-0.35 * health)))
      rows.tickets.push([
        `t_${index + 1}_${rows.tickets.length + 1}`,
        id,
        at(day),
        random.chance(1 / (1 + Math.exp(1.2 + health))) ? "urgent" : oneOf(["low", "normal"]),
      ]);
    if (day === start) continue;
    if (random.chance(0.0006 * Math.exp(-1.25 * health - 0.8 * Number(channel === "Partner")))) left = day;
    else if (random.chance(0.002)) {
      close(day);
      [start, seats] = [day, Math.max(1, Math.round(seats * (health + 0.5 * random.normal() > -0.3 ? 1.3 : 0.7)))];
    }
  }
  close(left);
  rows.accounts.push([
    id,
    `Company ${index + 1}`,
    oneOf(INDUSTRIES),
    oneOf(COUNTRIES),
    channel,
    left === undefined ? "Active" : "Cancelled",
  ]);
  return rows;
}

/** Writes the four tables as CSV. */
export async function writeSaas(folder: string, accounts: number, seed: number): Promise<Record<string, Written>> {
  const written: Record<string, Written> = {};
  for (const [name, columns] of Object.entries(COLUMNS))
    written[name] = await writeRows(
      join(folder, `${name}.csv`),
      columns,
      accounts,
      (i) => simulate(i, seed)[name as TableName],
    );
  return written;
}
