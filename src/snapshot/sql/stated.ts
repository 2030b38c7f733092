// The table of revenue as it is stated, and the arithmetic that gives each row its amount in major units.

import { isoOfDay } from "../../core/calendar.js";
import { readMonth } from "../../data/cells/date-text.js";
import { USUAL_PERIODS } from "../../schema/raw/periods.js";
import type { Revenue, Sources } from "../../schema/raw/shapes.js";
import { amountColumn, hasMoney, revenueOf } from "../../schema/raw/shapes.js";
import type { Dialect } from "../../sql/dialects.js";
import type { Roles, Site } from "./rows.js";
import { amongSql, rowsSql } from "./rows.js";

/** Stripe's list of the currencies whose amounts are never in hundredths. */
const NO_CENTS = [
  "BIF",
  "CLP",
  "DJF",
  "GNF",
  "JPY",
  "KMF",
  "KRW",
  "MGA",
  "PYG",
  "RWF",
  "VND",
  "VUV",
  "XAF",
  "XOF",
  "XPF",
];

export function revenueRoles(sources: Sources): Roles {
  const source = revenueOf(sources);
  const isDated = source.readings === "day";
  return {
    id: [source.id, "text"],
    item: [source.item, "text"],
    account: [source.account, "text"],
    stream: [source.subscription, "text"],
    starts: source.month ? [source.month, isDated ? "time" : "month"] : [source.start ?? source.time, "time"],
    ends: [source.end, "time"],
    amount: [amountColumn(source), "money"],
    ...Object.fromEntries((source.months ?? []).map((column, i) => [`amount_${i}`, [column, "money"]])),
    outcome: [source.status, "text"],
    currency: [source.currency, "text"],
    quantity: [source.quantity, "number"],
    add_ons: [source.add_ons, "number"],
    discount: [source.discount, "number"],
    percent_off: [source.discount_percent, "number"],
    share_off: [source.discount_share, "number"],
    is_lasting: source.discount_only,
    tax: [source.tax, "number"],
    refunded: [source.refunded, "number"],
    billed: [source.interval, "text"],
    billed_count: [source.interval_count, "number"],
    term: [typeof source.term === "string" ? source.term : undefined, "text"],
    period_start: [source.period_start, "time"],
    paid_until: [source.paid_until, "time"],
    cut_short: [source.cut_short, "time"],
    trial_end: [source.trial_end, "time"],
    trial_days: [typeof source.trial_days === "string" ? source.trial_days : undefined, "number"],
    notice: [source.notice, "time"],
    is_at_once: source.at_period_end ? { [source.at_period_end]: [false] } : undefined,
    is_ended: source.ended,
    is_negative: source.refunds ?? source.falls,
    version: [source.version, "number"],
    valid_from: [source.valid_from, "time"],
  };
}

/** With one column a month turned into one row a month. */
export function statedSql(site: Site, sources: Sources): string {
  const { months, currency } = revenueOf(sources);
  const rows = rowsSql(site, revenueOf(sources), revenueRoles(sources));
  if (!months) return rows;
  const numbered = months.map(
    (column, i) => `SELECT ${i} AS place, ${site.dialect.date(isoOfDay(readMonth(column)))} AS starts`,
  );
  const amounts = months.map((_, i) => `WHEN ${i} THEN amount_${i}`).join(" ");
  const others = [...(currency ? ["currency"] : []), ...(typeof sources.monthly?.term === "string" ? ["term"] : [])];
  return `SELECT ${["account", "starts", ...others].join(", ")}, CASE place ${amounts} END AS amount\nFROM (${rows}) AS wide\nCROSS JOIN (${numbered.join(" UNION ALL ")}) AS months`;
}

/** What a stated row is for, before its period is allowed for: less discounts, tax and refunds, and in one currency. */
export function netSql(sources: Sources, dialect: Dialect): string {
  const source = revenueOf(sources);
  if (!hasMoney(sources)) return "1.0";
  const size = (column: string): string => `ABS(COALESCE(${column}, 0))`;
  const off = (column: string): string => size(column) + (source.discount_only ? " * is_lasting" : "");
  let net = `CAST(COALESCE(amount, 0) AS ${dialect.double})`;
  if (source.per_seat) net += " * COALESCE(quantity, 1)";
  if (source.add_ons) net = `(${net} + COALESCE(add_ons, 0))`;
  if (source.discount_percent) net += ` * (100 - ${off("percent_off")}) / 100`;
  if (source.discount_share) net += ` * (1 - ${off("share_off")})`;
  if (source.discount) net = `(${net} - ${off("discount")})`;
  if (source.tax) net = `(${net} - COALESCE(tax, 0))`;
  // A refund gives back its share of the tax too.
  if (source.refunded)
    net += ` * (1 - COALESCE(${size("refunded")} / NULLIF(CAST(amount AS ${dialect.double}), 0), 0))`;
  if (source.refunds ?? source.falls) net = `CASE WHEN is_negative = 1 THEN -ABS(${net}) ELSE ${net} END`;
  if (source.cents)
    net += source.currency ? ` / CASE WHEN ${amongSql("currency", NO_CENTS, dialect)} THEN 1 ELSE 100 END` : " / 100";
  const rates = Object.entries(source.rates ?? {}).map(
    ([code, rate]) => `WHEN ${amongSql("currency", [code], dialect)} THEN ${rate}`,
  );
  return rates.length > 0 ? `${net} * CASE ${rates.join(" ")} ELSE 1 END` : net;
}

/** The months that each label stands for. Those of a file are all listed; for a warehouse, the usual ones are taken. */
function labelledSql(cell: string, labels: Record<string, number>, dialect: Dialect): string {
  const byMonths = new Map<number, string[]>();
  for (const [label, months] of Object.entries(labels)) byMonths.set(months, [...(byMonths.get(months) ?? []), label]);
  const cases = [...byMonths].map(([months, names]) => `WHEN ${amongSql(cell, names, dialect)} THEN ${months}`);
  return `CAST(${cases.length > 0 ? `CASE ${cases.join(" ")} END` : "NULL"} AS ${dialect.double})`;
}

/** The billing period in months, where columns state it; NULL in a row where they do not. */
export function billedSql(
  { interval, interval_count: times, periods = USUAL_PERIODS }: Revenue,
  dialect: Dialect,
): string | undefined {
  if (!interval) return times && "billed_count";
  return labelledSql("billed", periods, dialect) + (times ? " * COALESCE(billed_count, 1)" : "");
}

export function termSql({ term, terms = USUAL_PERIODS }: Revenue, dialect: Dialect): string | undefined {
  return typeof term === "string" ? labelledSql("term", terms, dialect) : term?.toString();
}
