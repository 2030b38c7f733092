// Doubts about what an amount is: for one seat or all, in cents, with tax, before a discount, and for how long.

import { countLevels } from "../../core/fit/terms.js";
import { levelKey } from "../../core/model/levels.js";
import { pick } from "../../core/numbers.js";
import { quote, quoteList } from "../../core/words.js";
import type { DataColumn } from "../../data/cells/column.js";
import { readNumber } from "../../data/cells/number-text.js";
import { says } from "../names.js";
import { levelsOf, variety } from "../profile.js";
import { discountKey, includesTax, isAfterDiscounts, isInCents, isPerSeat, quantityColumn } from "./amounts.js";
import { dealStage, isOfInvoices } from "./counted-rows.js";
import type { SourceDoubt, Understood } from "./doubt.js";
import { doubt, leavingOut } from "./doubt.js";
import { monthsOf } from "./periods.js";
import { medianOf, shareOf } from "./raw-table.js";
import type { Revenue } from "./shapes.js";
import { scalesWithPeriod } from "./subscriptions.js";

function ofUnit({ raw, form, source, amount, unused }: Understood): SourceDoubt[] {
  if (!amount) return [];
  const name = quote(amount.name);
  const doubts: SourceDoubt[] = [];
  const quantity = raw.find(source.quantity) ?? (form === "subscriptions" ? quantityColumn(raw, amount) : undefined);
  if (quantity && source.per_seat === undefined && isPerSeat(raw, amount, quantity, form) !== false)
    doubts.push(
      doubt(
        "per_seat",
        quantity,
        `Is ${name} the price of one of ${quote(quantity.name)}, or of them all?`,
        [["Of one", { quantity: quantity.name, per_seat: true }]],
        "Of them all",
      ),
    );
  const counts = unused.filter(
    (column) =>
      raw.numbers.includes(column) &&
      raw.values(column).every((value) => !(value < 0) && !(value % 1 > 0)) &&
      medianOf(raw.values(column), raw.rows) < 500 &&
      !says(column.name, "id_like", "version", "trial_days", "changes_amount"),
  );
  if (!quantity && raw.is(amount, "unit_price"))
    for (const column of counts.slice(0, 2))
      doubts.push(
        doubt(
          "per_seat",
          column,
          `${name} sounds like the price of one unit. Is ${quote(column.name)} the number of them?`,
          [["Yes", { quantity: column.name, per_seat: true }]],
          "No",
        ),
      );
  if (source.cents === undefined && isInCents(raw, amount) !== false) {
    const typical = medianOf(raw.values(amount), raw.rows);
    doubts.push(
      doubt(
        "cents",
        undefined,
        `Is ${name} in cents, so that ${typical} means ${(typical / 100).toFixed(2)}?`,
        [["Yes", { cents: true }]],
        "No",
      ),
    );
  }
  const tax = raw.best(
    unused.filter((column) => raw.numbers.includes(column)),
    "tax",
  );
  if (tax && includesTax(raw, amount, tax) !== false)
    doubts.push(doubt("tax", tax, `Does ${name} include ${quote(tax.name)}?`, [["Yes", { tax: tax.name }]], "No"));
  const rate = raw.best(
    unused.filter((column) => raw.numbers.includes(column)),
    "tax_rate",
  );
  if (rate && !source.tax && says(amount.name, "with_tax") && !raw.is(amount, "net_total", "subtotal"))
    doubts.push(
      doubt(
        "tax",
        rate,
        `Does ${name} include tax at ${quote(rate.name)}? If so, export the amount without it.`,
        [],
        "No",
        leavingOut(rate, ["> 0"]),
      ),
    );
  return doubts;
}

function ofReductions({ raw, form, source, amount, unused }: Understood): SourceDoubt[] {
  if (!amount) return [];
  const isNet = isAfterDiscounts(raw, amount, form);
  return unused
    .filter(({ name }) => says(name, "changes_amount") && !says(name, "only_describes", "discount_duration"))
    .flatMap((column) => {
      const [name, own] = [quote(amount.name), quote(column.name)];
      const isRefund = says(column.name, "refund_like");
      if ((isNet && !isRefund) || (isRefund && form !== "payments" && !isOfInvoices(raw))) return [];
      if (column.kind() === "number" && !says(column.name, "id_like")) {
        const key = says(column.name, "discount") ? discountKey(raw, column) : "discount";
        const ways: [string, Partial<Revenue>][] = key
          ? [["Take it off", { [isRefund ? "refunded" : key]: column.name }]]
          : [
              ["Take it off, as a percentage", { discount_percent: column.name }],
              ["Take it off, as money", { discount: column.name }],
            ];
        return doubt(
          "discount",
          column,
          `Should ${own} be taken off ${name}?`,
          ways,
          "It is allowed for already, or does not last",
        );
      }
      // Beside a column that says how much is off, a coupon's code says nothing more.
      if (raw.is(amount, "mrr", "yearly") || (source.discount ?? source.discount_percent ?? source.discount_share))
        return [];
      const marked = leavingOut(column, column.kind() === "yes/no" ? [true] : ["*"]);
      const question = `Some rows have a ${own}. Does it lower ${name} for good? If it does by a part, export that as a column, and name it as \`discount_percent\`.`;
      return doubt(
        "discount",
        column,
        question,
        [["Those rows pay nothing", marked]],
        "It is allowed for already, or does not last",
      );
    });
}

/** A level whose price is about twelve times another's may be billed by the year, and one at a hundred times in other units. */
function ofLevels({ raw, source, amount, rows, unused }: Understood): SourceDoubt[] {
  const prices = raw.values(amount);
  const isCounted = new Set(rows);
  const isPeriodKnown =
    Boolean(source.interval ?? source.interval_count ?? source.per) || raw.is(amount as DataColumn, "mrr", "monthly");
  return unused
    .filter((column) => variety(column).distinct <= 12)
    .flatMap((column) => {
      const levels = [...raw.rowsBy(column)]
        .map(([label, own]) => ({ label, rows: own.filter((row) => isCounted.has(row)) }))
        .filter((level) => level.rows.length >= 5)
        .map((level) => ({ ...level, price: medianOf(prices, level.rows) }));
      const lowest = Math.min(...levels.map(({ price }) => price || Infinity));
      // Plans and segments differ in price as a matter of course, so among them only an exact twelve is a sign.
      const isClass = says(column.name, "size_class");
      const dear = levels.filter(({ price }) =>
        isClass ? levels.some((other) => price === 12 * other.price) : price >= (isPeriodKnown ? 50 : 6) * lowest,
      );
      if (dear.length === 0 || (isClass && isPeriodKnown)) return [];
      const labels = dear.map(({ label }) => label);
      const yearly: [string, Partial<Revenue>][] =
        isPeriodKnown || !source.start
          ? []
          : [
              [
                "They are for a year",
                { interval: column.name, periods: Object.fromEntries(labels.map((label) => [label, 12])) },
              ],
            ];
      const question = `Where ${quote(column.name)} is ${quoteList(labels)}, amounts are about ${Math.round(dear[0].price / lowest)} times the others. Why?`;
      return doubt(
        "price_levels",
        column,
        question,
        [...yearly, ["They are no recurring revenue", leavingOut(column, labels)]],
        "Those accounts pay that much a month",
      );
    });
}

function ofPeriod({ raw, source, amount, rows }: Understood): SourceDoubt[] {
  if (!amount) return [];
  const name = quote(amount.name);
  const [interval, term] = [raw.find(source.interval), raw.find(source.term)];
  const isNamed = raw.is(amount, "mrr", "monthly", "yearly");
  if (interval && !says(interval.name, "plan") && source.per !== "month") {
    const known = Object.keys(source.periods ?? {}).map(levelKey);
    const unknown = [...countLevels(interval, rows).values()]
      .map(({ label }) => label)
      .filter((label) => monthsOf(label) === undefined && !known.includes(levelKey(label)));
    const yearly = { periods: Object.fromEntries(unknown.map((label) => [label, 12])) };
    if (unknown.length > 0)
      return [
        doubt(
          "period",
          interval,
          `How many months is ${quoteList(unknown)} in ${quote(interval.name)}?`,
          [["Twelve (or write the right number)", yearly]],
          "One",
        ),
      ];
  }
  if (isNamed || !source.start) return [];
  if (interval && source.per === "month")
    return [
      doubt(
        "period",
        interval,
        `${name} is about the same whatever ${quote(interval.name)} says. Is it for a month?`,
        [["No, it is for that period", { per: "interval" }]],
        "Yes",
      ),
    ];
  if (interval || source.interval_count || source.per) return [];
  const [starts, ends, prices] = [raw.find(source.start), raw.find(source.end), amount].map((column) =>
    raw.values(column),
  );
  const isLong = shareOf(rows, (row) => ends[row] - starts[row] > 80).share > 0.8;
  const contract: [string, Partial<Revenue>][] =
    term || source.end ? [["For the whole contract", { per: "contract" }]] : [];
  if ((term && scalesWithPeriod(raw, amount, term) === undefined) || isLong || dealStage(raw))
    return [
      doubt(
        "period",
        amount,
        `Is ${name} for a month, a year or the whole contract?`,
        [["For a year", { per: "year" }], ...contract],
        "For a month",
      ),
    ];
  const seen = new Set(pick(prices, rows));
  const yearly = [10, 12]
    .map((times) => [...seen].filter((price) => price > 0 && seen.has(price / times) && seen.size <= 40))
    .find((found) => found.length >= Math.max(2, seen.size / 3));
  if (!yearly) return [];
  const periods = Object.fromEntries(
    levelsOf(amount)
      .filter((label) => yearly.includes(readNumber(label).point))
      .map((label) => [label, 12]),
  );
  return [
    doubt(
      "period",
      amount,
      `Some amounts, such as ${yearly[0]}, are just ten or twelve times others. Are they for a year?`,
      [["Yes", { interval: amount.name, periods }]],
      "No",
    ),
  ];
}

export function amountDoubts(understood: Understood): SourceDoubt[] {
  const isPriced = understood.amount && understood.form !== "payments" && understood.form !== "changes";
  const levels = isPriced ? ofLevels(understood) : [];
  // A column that parts the prices is the better question about their period.
  const period = ofPeriod(understood).filter(({ column }) => levels.length === 0 || column !== understood.amount?.name);
  return [...ofUnit(understood), ...ofReductions(understood), ...period, ...levels];
}
