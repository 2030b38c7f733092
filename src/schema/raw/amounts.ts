// Which column is the amount, and what stands between it and money: seats, cents, discounts, tax and refunds.

import { sampleRankCorrelation } from "simple-statistics";
import { countLevels } from "../../core/fit/terms.js";
import { extent, keepRows, quantileOfSorted, roundTo } from "../../core/numbers.js";
import { TYPED } from "../../data/cells/cells.js";
import type { DataColumn } from "../../data/cells/column.js";
import type { Concept } from "../lexicon.js";
import { says } from "../names.js";
import { isOfInvoices } from "./counted-rows.js";
import { type RawTable, shareOf } from "./raw-table.js";
import type { Revenue, RevenueForm } from "./shapes.js";
import { GAP, overlaid } from "./shapes.js";

const isClose = (a: number, b: number): boolean => Math.abs(a - b) <= 0.011 + 0.002 * Math.abs(b);

export function currencyColumn(raw: RawTable): DataColumn | undefined {
  return raw.best(raw.categories, "currency");
}

export function currenciesIn(column: DataColumn | undefined, rows: Uint32Array): string[] {
  return column ? [...countLevels(column, rows).values()].map(({ label }) => label.toUpperCase()) : [];
}

/** An amount that is 0 or blank wherever the subscription has ended is today's, and says nothing of the past. */
export function isZeroOnceEnded(
  raw: RawTable,
  column: DataColumn,
  hasEnded: (row: number) => boolean,
  rows: Uint32Array,
): boolean {
  const values = raw.values(column);
  const zeroWhere = (ended: boolean): number =>
    shareOf(rows, (row) => (hasEnded(row) === ended ? !(values[row] > 0) : undefined)).share;
  return zeroWhere(true) > 0.5 && zeroWhere(false) < 0.3;
}

/** The columns that may be the amount, the likeliest first. With several currencies, a converted one comes before all. */
export function amountCandidates(raw: RawTable, form: RevenueForm, rows: Uint32Array): DataColumn[] {
  const pool = raw.numbers.filter(
    (column) => !says(column.name, "no_revenue") && rows.some((row) => raw.values(column)[row] > 0),
  );
  const monthly = raw.all(
    pool.filter(({ name }) => !says(name, "yearly")),
    "mrr",
    "monthly",
  );
  const recurring = [...monthly, ...raw.all(pool, "yearly")];
  // What is left of a payment after the processor's fee is not what the customer pays.
  const hasFees = raw.numbers.some(({ name }) => says(name, "processing_fee"));
  const net = hasFees ? [] : raw.all(pool, "net_total");
  const plain = [
    ...net,
    ...raw.all(pool, "line_total", "contract_value"),
    ...raw.all(pool, "unit_price"),
    ...raw.all(pool, "subtotal", "amount", "price"),
  ];
  const ranked = [...new Set(form === "payments" ? [...plain, ...recurring] : [...recurring, ...plain])];
  const isFull = (column: DataColumn): boolean =>
    shareOf(rows, (row) => !Number.isNaN(raw.values(column)[row])).share >= 0.5;
  const isMixed = currenciesIn(currencyColumn(raw), rows).length > 1;
  const merit = (column: DataColumn): number =>
    Number(isFull(column)) * 2 + Number(isMixed && says(column.name, "converted"));
  return ranked.toSorted((a, b) => merit(b) - merit(a));
}

export function quantityColumn(raw: RawTable, amount: DataColumn | undefined): DataColumn | undefined {
  return (
    raw.best(raw.numbers, "quantity") ??
    (amount && raw.is(amount, "unit_price") ? raw.best(raw.numbers, "users") : undefined)
  );
}

/** Whether the amount is the price of one seat; undefined where neither its name nor the figures tell. */
export function isPerSeat(
  raw: RawTable,
  amount: DataColumn,
  quantity: DataColumn,
  form: RevenueForm,
): boolean | undefined {
  const [amounts, seats] = [raw.values(amount), raw.values(quantity)];
  const several = keepRows(raw.rows, (row) => seats[row] > 1 && amounts[row] > 0);
  if (raw.is(amount, "unit_price")) return true;
  if (form === "payments" && !says(amount.name, "price")) return false;
  if (raw.is(amount, "mrr", "yearly", "line_total", "net_total", "subtotal", "contract_value")) return false;
  const others = raw.numbers
    .filter((column) => column !== amount && column !== quantity)
    .map((column) => raw.values(column));
  const holds = (test: (row: number) => boolean): boolean => several.length > 0 && shareOf(several, test).share > 0.9;
  if (others.some((unit) => holds((row) => isClose(unit[row] * seats[row], amounts[row])))) return false;
  if (others.some((total) => holds((row) => isClose(amounts[row] * seats[row], total[row])))) return true;
  if (several.length < 10) return undefined;
  // A total grows with the seats, and a seat's price does not.
  const sizes = Array.from(several, (row) => seats[row]);
  const kinds = (value: (row: number) => number): number =>
    new Set(Array.from(several, (row) => roundTo(value(row), 2))).size;
  if (kinds((row) => amounts[row] / seats[row]) * 1.5 <= kinds((row) => amounts[row])) return false;
  const growth =
    new Set(sizes).size > 1
      ? sampleRankCorrelation(
          sizes,
          Array.from(several, (row) => amounts[row]),
        )
      : 0;
  if (growth > 0.6) return false;
  return says(amount.name, "price") ? true : undefined;
}

/** Whether amounts are in hundredths; undefined where they look so, but nothing says it. */
export function isInCents(raw: RawTable, amount: DataColumn): boolean | undefined {
  if (says(amount.name, "cents")) return true;
  const values = raw
    .values(amount)
    .filter((value) => Math.abs(value) > 0)
    .map(Math.abs);
  const isWritten =
    amount.cells.labels.length > 1 || amount.cells.decimals?.some((places) => places > 0 && places < TYPED);
  if (isWritten || values.some((value) => !Number.isInteger(value))) return false;
  if (raw.vendor?.cents !== undefined) return raw.vendor.cents;
  const typical = quantileOfSorted(values.sort(), 0.5);
  const share = (pattern: RegExp): number =>
    values.filter((value) => pattern.test(String(value))).length / values.length;
  // An API gives its times as Unix seconds, and its amounts in cents.
  const isFromApi =
    raw.dates.some((column) => column.cells.numbers.some((value) => value > 6e8)) && currencyColumn(raw) !== undefined;
  if (isFromApi && values[0] >= 100 && typical >= 1000) return share(/(00|50|99|95)$/) > 0.7 ? true : undefined;
  const looksSo =
    share(/\d(900|99)$/) > 0.6 || (currencyColumn(raw) !== undefined && values[0] >= 500 && share(/00$/) > 0.7);
  return typical >= 1900 && looksSo ? undefined : false;
}

/** Whether the amount includes the tax beside it: a rate of tax is a round figure of the amount without it. */
export function includesTax(raw: RawTable, amount: DataColumn, tax: DataColumn): boolean | undefined {
  if (raw.is(amount, "net_total", "subtotal", "unit_price", "mrr", "yearly")) return false;
  const [amounts, taxes] = [raw.values(amount), raw.values(tax)];
  const taxed = keepRows(raw.rows, (row) => taxes[row] > 0 && amounts[row] > taxes[row]);
  const isRound = (base: (row: number) => number): number =>
    shareOf(
      taxed,
      (row) => Math.abs(taxes[row] - (Math.round((200 * taxes[row]) / base(row)) * base(row)) / 200) <= 0.011,
    ).share;
  const [within, onTop] = [isRound((row) => amounts[row] - taxes[row]), isRound((row) => amounts[row])];
  if (taxed.length === 0) return false;
  const isBeside = (sign: number): boolean =>
    raw.numbers.some(
      (other) => shareOf(taxed, (row) => isClose(amounts[row] + sign * taxes[row], raw.values(other)[row])).share > 0.6,
    );
  if (isBeside(1) || isBeside(-1)) return isBeside(-1);
  if (Math.abs(within - onTop) > 0.3) return within > onTop;
  return says(amount.name, "with_tax") ? true : undefined;
}

/** The key under which a column of discounts belongs; undefined where it could be a percentage or money. */
export function discountKey(
  raw: RawTable,
  column: DataColumn,
): "discount" | "discount_percent" | "discount_share" | undefined {
  const [, most] = extent(raw.values(column).map(Math.abs));
  const isPercent =
    says(column.name, "percent") ||
    column.name.includes("%") ||
    column.cells.labels.some((label) => label.includes("%"));
  if (most <= 1 && (isPercent || most < 1)) return "discount_share";
  if (isPercent) return "discount_percent";
  return says(column.name, "amount", "cents", "converted") || most > 100 || column.currencies().length > 0
    ? "discount"
    : undefined;
}

/** Whether discounts have been taken off the amount already, as they have off a total or a payment. */
export function isAfterDiscounts(raw: RawTable, amount: DataColumn, form: RevenueForm): boolean {
  const isBefore = raw.is(amount, "subtotal", "unit_price", "list_price");
  return (
    !isBefore &&
    (form === "payments" || isOfInvoices(raw) || raw.is(amount, "net_total", "line_total", "after_discounts"))
  );
}

function discounts(raw: RawTable, amount: DataColumn, form: RevenueForm): Partial<Revenue> {
  if (isAfterDiscounts(raw, amount, form) || raw.is(amount, "mrr", "yearly")) return {};
  const columns = raw
    .all(raw.numbers, "discount")
    .filter((column) => column !== amount && !says(column.name, "time_span", "any_id"));
  const found = Object.fromEntries(
    columns
      .toReversed()
      .flatMap((column) => (discountKey(raw, column) ? [[discountKey(raw, column), column.name]] : [])),
  );
  // The same discount is often given both as a rate and as money.
  const [rate, money] = [found.discount_percent ?? found.discount_share, found.discount].map((name) =>
    raw.values(raw.find(name)),
  );
  if (raw.rows.some((row) => rate[row] > 0 && Math.abs(money[row]) > 0)) delete found.discount;
  const duration = raw.best(raw.categories, "discount_duration");
  const lasting =
    duration && columns.length > 0 ? { [duration.name]: ["forever", ...raw.labels(duration, "lasting")] } : undefined;
  return { ...found, discount_only: lasting && overlaid(lasting, lasting) };
}

/** The keys that turn the amount into money. One that is in doubt is left out, and becomes a question. */
export function moneyKeys(
  raw: RawTable,
  amount: DataColumn | undefined,
  form: RevenueForm,
  rows: Uint32Array,
): Omit<Partial<Revenue>, "per"> {
  const quantity = quantityColumn(raw, amount);
  if (!amount) return { quantity: quantity?.name };
  const isConverted = says(amount.name, "converted");
  const alike = (concept: Concept): DataColumn | undefined =>
    raw
      .all(raw.numbers, concept)
      .filter((column) => column.kind() === "number")
      .toSorted(
        (a, b) => Number(says(b.name, "converted") === isConverted) - Number(says(a.name, "converted") === isConverted),
      )[0];
  const [tax, currency] = [alike("tax"), isConverted ? undefined : currencyColumn(raw)];
  const [home, ...foreign] = currenciesIn(currency, rows);
  const perSeat = quantity && isPerSeat(raw, amount, quantity, form);
  return {
    quantity: form === "payments" && !perSeat ? undefined : quantity?.name,
    per_seat: form === "payments" && !perSeat ? undefined : perSeat,
    add_ons: raw.is(amount, "unit_price") ? alike("add_ons")?.name : undefined,
    cents: isInCents(raw, amount) || undefined,
    currency: currency?.name,
    rates:
      foreign.length > 0
        ? { [home]: 1, ...Object.fromEntries(foreign.map((code) => [code, GAP as never])) }
        : undefined,
    ...discounts(raw, amount, form),
    tax: tax && includesTax(raw, amount, tax) ? tax.name : undefined,
    refunded: form === "payments" || isOfInvoices(raw) ? alike("refunded")?.name : undefined,
  };
}

/** A table with no amounts is read without money, unless one of its columns could be the amount under a name that is not known. */
export function gapIfNumbers(raw: RawTable): string | undefined {
  const known: Concept[] = [
    "id_like",
    "code",
    "running_number",
    "quantity",
    "users",
    "adds_up",
    "rating",
    "term",
    "version",
    "row_number",
  ];
  const isMoney = ({ name }: DataColumn): boolean => says(name, "mrr", "amount");
  return raw.table.columns.some(
    (column) =>
      (column.kind() === "number" && !raw.dates.includes(column) && !says(column.name, ...known)) ||
      (isMoney(column) && column.kind() === "text"),
  )
    ? GAP
    : undefined;
}
