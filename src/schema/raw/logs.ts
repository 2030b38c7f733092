// The columns of a log of usage, tickets, surveys or payments.

import type { DataColumn } from "../../data/cells/column.js";
import type { DataTable } from "../../data/cells/table.js";
import { says } from "../names.js";
import { isRead, variesWithin } from "../profile.js";
import { filterOf, statusColumns } from "./counted-rows.js";
import type { LinkTarget } from "./links.js";
import { bestLink, linkColumns } from "./links.js";
import { RawTable, shareOf } from "./raw-table.js";
import type { Log, Revenue } from "./shapes.js";
import { GAP } from "./shapes.js";
import { accountColumns, rowIdOf, timeOf } from "./tables.js";

/** The day on which a row was recorded, where that is soon after most events. A warehouse's load of old history is not. */
function recordedOf(raw: RawTable, time: DataColumn): DataColumn | undefined {
  const happened = raw.values(time);
  return raw
    .all(
      raw.dates.filter((column) => column !== time),
      "recorded",
    )
    .find((column) => {
      const lags = raw.values(column).map((day, row) => day - happened[row]);
      return (
        shareOf(raw.rows, (row) => lags[row] > -0.5).share > 0.95 &&
        shareOf(raw.rows, (row) => lags[row] < 15).share > 0.6
      );
    });
}

export function resolveLog(table: DataTable, targets: readonly LinkTarget[]): Omit<Log, "file"> {
  const raw = new RawTable(table);
  const link = bestLink(linkColumns(table), targets);
  const key = link?.column ?? accountColumns(table, "group_id")[0];
  const { isSubscription, ...keys } = link?.target.keys ?? {};
  const time = timeOf(raw, key);
  const numbers = raw.numbers.filter(
    (column) => column !== key && column.kind() === "number" && !says(column.name, "filled_later"),
  );
  const sum = numbers.filter(({ name }) => says(name, "adds_up") && !says(name, "never_adds_up", "rating"));
  // A ticket is rated once it is closed, which may be after the as-of day.
  const closes = raw.dates.some((column) => column !== time && says(column.name, "filled_later"));
  const latest = closes ? [] : numbers.filter(({ name }) => says(name, "rating") && !says(name, "id_like"));
  const user =
    raw
      .all(table.columns.filter(isRead), "user")
      .find((column) => key && variesWithin(key, column) && raw.filled(column) > 0.5) ??
    (link?.compare === "domain" && says(link.column.name, "user") ? link.column : undefined);
  const flags = raw.all(raw.flags, "not_an_event").filter((column) => raw.values(column).includes(1));
  return {
    id: rowIdOf(table, [key?.name]),
    [isSubscription ? "subscription" : "account"]: key?.name ?? GAP,
    ...keys,
    compare: isSubscription ? undefined : link?.compare,
    time: time?.name ?? GAP,
    recorded: time && recordedOf(raw, time)?.name,
    user: latest.length > 0 ? undefined : user?.name,
    sum: sum.length > 0 ? sum.map(({ name }) => name) : undefined,
    latest: latest.length > 0 ? latest.map(({ name }) => name) : undefined,
    by: raw.all(raw.categories, "kind").find((column) => column !== key)?.name,
    leave_out: filterOf(flags.map((column) => [column, [true]])),
  };
}

/** Payments are a log too: those that went through, and apart from them those that failed. */
export function paymentLogs(
  table: DataTable,
  { file, id, account, time, amount, only, leave_out }: Revenue,
): Record<string, Log> {
  const raw = new RawTable(table);
  const common = { file, id: id ?? null, account, time: time as string };
  const failed = filterOf(
    statusColumns(raw)
      .slice(0, 1)
      .map((column) => [column, raw.labels(column, "failed")]),
  );
  return {
    payments: { ...common, sum: amount ? [amount] : undefined, only, leave_out },
    ...(failed && { failed_payments: { ...common, only: failed } }),
  };
}
