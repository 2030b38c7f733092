// Finds how two tables join, by the overlap of their values: a shared id, an email, or a company's domain.

import { isBlank } from "../../core/model/levels.js";
import { nameKey } from "../../core/words.js";
import { idAt, withoutPointZero } from "../../data/accounts/ids.js";
import type { DataColumn } from "../../data/cells/column.js";
import type { DataTable } from "../../data/cells/table.js";
import type { Concept } from "../lexicon.js";
import { bestNamed, says } from "../names.js";
import { isRead, ofKind, variety } from "../profile.js";
import { FREE_MAIL } from "./lexicon.js";
import { medianOf } from "./raw-table.js";
import type { AccountsSource, Compare, Log, Revenue } from "./shapes.js";
import { GAP } from "./shapes.js";
import { accountColumns, describingColumns } from "./tables.js";

/** The form in which two cells are compared; "" where a cell can join nothing. The SQL does the same. */
export function linkKey(cell: string, compare: Compare | undefined): string {
  if (compare === "salesforce") return cell.slice(0, 15);
  if (compare === "digits") return cell.replace(/^0+/, "");
  if (compare !== "domain") return compare ? cell.toLowerCase() : cell;
  const [address] = cell
    .toLowerCase()
    .replace(/https?:\/\//, "")
    .split("/");
  const host = address.slice(address.indexOf("@") + 1);
  if (!FREE_MAIL.includes(host)) return host.replace(/^www\./, "");
  return address.includes("@") ? address : "";
}

/** A column that a log could name, with the column that holds each row's account. */
export interface LinkTarget {
  column: DataColumn;
  account: DataColumn;
  /** The keys that say so in the sources. */
  keys: Pick<Log, "matches" | "through"> & { isSubscription?: boolean };
}

export interface Link {
  column: DataColumn;
  target: LinkTarget;
  compare: Compare | undefined;
  /** Of the log's rows. */
  share: number;
}

const ACCOUNT: Concept[] = ["account_id", "marked_account_id", "account", "account_name", "account_email", "group_id"];

function comparisons(column: DataColumn, target: DataColumn): (Compare | undefined)[] {
  const most = (pattern: RegExp): boolean =>
    [column, target].every((each) => {
      const labels = each.labels().labels.filter((label) => !isBlank(label));
      let misses = 0;
      return labels.length > 0 && labels.every((label) => pattern.test(label) || ++misses < 0.3 * labels.length);
    });
  if (most(/^\d+$/)) return [undefined, "digits"];
  if (most(/^[a-z\d]{15}([a-z\d]{3})?$/i)) return [undefined, "salesforce"];
  return most(/^\S+\.[a-z]{2,}(\/\S*)?$/i) ? [undefined, "text", "domain"] : [undefined, "text"];
}

/** Each log is held against the same few columns, in the same few ways. */
const OWNED = new WeakMap<DataColumn, Map<string, Set<string>>>();

/** The target's keys that belong to just one account. */
function ownedKeys({ column, account }: LinkTarget, compare: Compare | undefined): Set<string> {
  const ways = OWNED.get(column) ?? new Map<string, Set<string>>();
  const known = ways.get(`${compare} ${account.name}`);
  if (known) return known;
  const [owners, owned] = [new Map<string, string>(), new Set<string>()];
  for (let row = 0; row < column.cells.numbers.length; row++) {
    const [key, owner] = [linkKey(idAt(column, row), compare), idAt(account, row)];
    if (key === "" || owner === "") continue;
    if (!owners.has(key)) {
      owners.set(key, owner);
      owned.add(key);
    } else if (owners.get(key) !== owner) owned.delete(key);
  }
  OWNED.set(column, ways.set(`${compare} ${account.name}`, owned));
  return owned;
}

/** The share of a column's rows whose value belongs to just one account. */
function overlap(column: DataColumn, target: LinkTarget, compare: Compare | undefined): number {
  const owned = ownedKeys(target, compare);
  const { codes, labels } = column.labels();
  const isKnown = labels.map((label) => owned.has(linkKey(withoutPointZero(label), compare)));
  let found = 0;
  for (let row = 0; row < codes.length; row++) found += +isKnown[codes[row]];
  return found / codes.length;
}

/** The columns by which other tables may know an account: ids, addresses and names. */
export function linkColumns(table: DataTable): DataColumn[] {
  const isKey = ({ name }: DataColumn): boolean =>
    says(name, "any_id", "id_like", "link", "person_id", "subscription", ...ACCOUNT) && !says(name, "our_side");
  const isVaried = (column: DataColumn): boolean =>
    column.kind() === "text" && variety(column).distinct >= Math.min(30, table.rows) && !says(column.name, "our_side");
  const columns = table.columns.filter(
    (column) => isRead(column) && column.kind() !== "date" && (isKey(column) || isVaried(column)),
  );
  return [...new Set([...bestNamed(columns, ...ACCOUNT), ...columns])].slice(0, 12);
}

/** Small whole numbers overlap by chance, so two columns of them join only where their names agree too. */
function mayJoin(column: DataColumn, { column: other, account, keys }: LinkTarget): boolean {
  if (column.kind() === "text" || other.kind() === "text" || nameKey(column.name) === nameKey(other.name))
    return !says(column.name, "bare_id") || column.kind() === "text" || says(other.name, ...ACCOUNT);
  if (keys.isSubscription) return says(column.name, "subscription");
  if (medianOf(column.cells.numbers, column.cells.numbers.keys()) > 1e6) return true;
  const isAccount = other === account || says(other.name, "bare_id", ...ACCOUNT);
  return (
    isAccount && (says(column.name, ...ACCOUNT) || (says(column.name, "person_id") && says(other.name, "person_id")))
  );
}

/** The plainest link wins, unless a later one joins clearly more rows. */
export function bestLink(columns: readonly DataColumn[], targets: readonly LinkTarget[]): Link | undefined {
  let best: Link | undefined;
  for (const target of targets)
    for (const column of columns.filter((each) => mayJoin(each, target)))
      for (const compare of comparisons(column, target.column)) {
        if (best && best.share > 0.97) return best;
        const share = overlap(column, target, compare);
        if (share > (best ? best.share * 1.03 : 0)) best = { column, target, compare, share };
      }
  return best;
}

export function revenueTargets(table: DataTable, source: Revenue): LinkTarget[] {
  const [account, id] = [table.find(source.account), source.start && source.id ? table.find(source.id) : undefined];
  if (!account) return [];
  const others = linkColumns(table).filter(
    (column) =>
      column !== account &&
      column !== id &&
      variety(column).distinct >= variety(account).distinct / 3 &&
      variety(column).distinct <= variety(account).distinct * 3,
  );
  return [
    { column: account, account, keys: {} },
    ...(id ? [{ column: id, account, keys: { isSubscription: true } }] : []),
    ...others.map((column) => ({ column, account, keys: { matches: column.name } })),
  ];
}

export function accountTargets(table: DataTable, source: AccountsSource): LinkTarget[] {
  const account = table.find(source.account);
  const others = linkColumns(table).filter((column) => column !== account);
  return account
    ? others.map((column) => ({ column, account, keys: { matches: column.name, through: "accounts" } }))
    : [];
}

/** The table of accounts joins by whichever of its columns holds billing's ids. */
export function resolveAccounts(table: DataTable, [billed]: readonly LinkTarget[]): Omit<AccountsSource, "file"> {
  const named = [...bestNamed(table.columns, "account_id", "bare_id"), ...accountColumns(table, "person_id", "person")];
  const candidates = [...new Set([...named, ...linkColumns(table)])].filter(isRead);
  const link = billed && bestLink(candidates, [billed]);
  const account = (link?.column ?? named[0])?.name ?? GAP;
  const texts = ofKind(table, "text");
  return {
    account,
    compare: link?.compare === "domain" ? "text" : link?.compare,
    name: bestNamed(texts, "display_name").find(({ name }) => name !== account)?.name,
    owner: bestNamed(texts, "owner")[0]?.name,
    columns: describingColumns(table, account),
  };
}
