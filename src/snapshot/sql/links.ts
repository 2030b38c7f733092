// From what a log calls an account to the id that billing has for it.

import { FREE_MAIL } from "../../schema/raw/lexicon.js";
import type { AccountsSource, Compare, FileSource, Log, Sources } from "../../schema/raw/shapes.js";
import { isFirstFormat, revenueOf } from "../../schema/raw/shapes.js";
import type { Dialect } from "../../sql/dialects.js";
import type { Site } from "./rows.js";

/** The form in which two cells are compared, as `linkKey` gives it. Each expression works on the one before. */
function keyStages(compare: Compare | undefined, dialect: Dialect): string[] {
  const { position, string } = dialect;
  if (compare === "salesforce") return ["SUBSTR(link, 1, 15)"];
  if (compare === "digits") return [dialect.withoutLeading("link", "0")];
  if (compare !== "domain") return compare ? ["LOWER(link)"] : [];
  const host = `SUBSTR(link, ${position("link", "'@'")} + 1)`;
  return [
    "REPLACE(REPLACE(LOWER(link), 'https://', ''), 'http://', '')",
    `SUBSTR(link, 1, ${position("link || '/'", "'/'")} - 1)`,
    `CASE WHEN ${host} NOT IN (${FREE_MAIL.map(string).join(", ")}) THEN ${host} WHEN link LIKE '%@%' THEN link END`,
    "CASE WHEN link LIKE 'www.%' THEN SUBSTR(link, 5) ELSE link END",
  ];
}

/** As one expression, for the comparisons that have a single stage. */
export function keySql(cell: string, compare: AccountsSource["compare"], dialect: Dialect): string {
  return keyStages(compare, dialect)[0]?.replace("link", cell) ?? cell;
}

function keyed(rows: string, other: string, compare: Compare | undefined, dialect: Dialect): string {
  return keyStages(compare, dialect).reduce(
    (inner, stage) => `SELECT ${other}, ${stage} AS link FROM (${inner}) AS cells`,
    rows,
  );
}

/** The accounts table's rows, each with the id that billing has. */
function billedAccounts(site: Site, sources: Sources, link: string): string {
  const accounts = sources.accounts as AccountsSource;
  const { compare } = accounts;
  const cell = (source: FileSource, column: string): string => site.store.cell(source, { column, kind: "text" });
  const from = site.store.from(accounts);
  if (!compare) return `SELECT ${cell(accounts, accounts.account)} AS account, ${link} AS link FROM ${from}`;
  const own = keyed(
    `SELECT ${link} AS kept, ${cell(accounts, accounts.account)} AS link FROM ${from}`,
    "kept",
    compare,
    site.dialect,
  );
  const billed = keyed("SELECT DISTINCT account, account AS link FROM revenue_rows", "account", compare, site.dialect);
  return `SELECT b.account, o.kept AS link FROM (${own}) AS o JOIN (${billed}) AS b ON b.link = o.link`;
}

/** Each of the log's owners with its account; undefined where the log has billing's own ids. A link that two accounts share joins neither. */
export function ownersSql(site: Site, sources: Sources, log: Log): string | undefined {
  const { store, dialect } = site;
  const { matches, compare, through } = log;
  if (site.links?.has(log)) return `SELECT * FROM ${site.links.get(log)}`;
  const revenue = revenueOf(sources);
  const cell = (source: FileSource, column: string): string => store.cell(source, { column, kind: "text" });
  // What an account did on a trial, or on another row that brings no revenue, it did all the same.
  if (log.subscription)
    return isFirstFormat(sources)
      ? "SELECT id AS owner, MIN(account) AS account FROM revenue_rows GROUP BY 1"
      : `SELECT ${cell(revenue, revenue.id as string)} AS owner, MIN(${cell(revenue, revenue.account)}) AS account FROM ${store.from(revenue)} GROUP BY 1`;
  if (!matches && !compare) return undefined;
  const targets = through
    ? billedAccounts(site, sources, cell(sources.accounts as AccountsSource, matches as string))
    : `SELECT DISTINCT ${cell(revenue, revenue.account)} AS account, ${cell(revenue, matches ?? revenue.account)} AS link FROM ${store.from(revenue)}`;
  const owner = cell(log, log.account as string);
  const owners = keyed(
    `SELECT DISTINCT ${owner} AS owner, ${owner} AS link FROM ${store.from(log)}`,
    "owner",
    compare,
    dialect,
  );
  const known = `SELECT link, MIN(account) AS account FROM (${keyed(targets, "account", compare, dialect)}) AS targets GROUP BY 1 HAVING COUNT(DISTINCT account) = 1`;
  return `SELECT o.owner, k.account\nFROM (${owners}) AS o\nJOIN (${known}) AS k ON k.link = o.link`;
}
