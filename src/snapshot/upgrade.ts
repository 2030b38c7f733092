// Sources of format 1 give the cells that they gave. This says where format 2 would give others.

import { isoOfDay } from "../core/calendar.js";
import { InputError } from "../core/errors.js";
import type { Notice } from "../core/notice.js";
import { warning } from "../core/notice.js";
import { pick, rowsWhere, sum } from "../core/numbers.js";
import { resolveRevenue } from "../schema/raw/revenue.js";
import type { Sources } from "../schema/raw/shapes.js";
import { isFirstFormat, overlaid, revenueForm, revenueOf, SOURCES_FORMAT } from "../schema/raw/shapes.js";
import type { Built } from "./books.js";
import { standingsUnder } from "./books.js";
import { columnOf } from "./bridge.js";
import type { Profiles } from "./load/profile.js";
import type { SourceOptions } from "./options.js";
import { changeBetween } from "./questions.js";
import { gapsIn, loadSources } from "./sources.js";

async function inFormatTwo(sources: Sources, profiles: Profiles): Promise<Sources> {
  const [form, stated] = [revenueForm(sources), revenueOf(sources)];
  const guessed = resolveRevenue(await profiles.of(stated), stated.file as string);
  const { file, sheet, encoding, decimal, date_order, account } = stated;
  const read = overlaid(revenueOf(guessed), { file, sheet, encoding, decimal, date_order, account });
  const revenue = gapsIn(read).length === 0 ? { [revenueForm(guessed)]: read } : { [form]: stated };
  return loadSources({ format: SOURCES_FORMAT, timezone: sources.timezone, ...revenue });
}

export async function formatTwoNotices(built: Built, options: SourceOptions, profiles: Profiles): Promise<Notice[]> {
  const { sources, days, horizon } = built.plan;
  if (!isFirstFormat(sources)) return [];
  const day = days[days.length - 1];
  const [asOf, amounts, churned] = [
    columnOf<string[]>(built.table, "as_of"),
    columnOf(built.table, "mrr"),
    columnOf(built.table, "churned"),
  ];
  const rows = rowsWhere(asOf.length, (row) => asOf[row] === isoOfDay(day));
  const now = {
    day,
    accounts: rows.length,
    mrr: sum(pick(amounts, rows)),
    lost: churned ? sum(pick(churned, rows)) : 0,
  };
  try {
    const plan = { sources: await inFormatTwo(sources, profiles), days: [day], horizon };
    const change = changeBetween([now], await standingsUnder(plan, options, profiles), day);
    const message = `These sources are of format 1, which knows nothing of trials, seats, discounts or late renewals. Format 2 reads the file otherwise. ${change?.effect} To use it, pass the files again with --subscriptions.`;
    return change ? [warning("format_1", message, { file: revenueOf(sources).file })] : [];
  } catch (error) {
    if (error instanceof InputError) return [];
    throw error;
  }
}
