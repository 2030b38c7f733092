// Holds counts against daily and weekly targets.

import { existsSync } from "node:fs";
import { dirname, isAbsolute, join } from "node:path";
import { InputError } from "../core/errors.js";
import { clamp } from "../core/numbers.js";
import { quote } from "../core/words.js";
import { daysOnClock } from "../data/cells/moments.js";
import { type DataTable, HeaderOnly } from "../data/cells/table.js";
import { readTable } from "../data/formats/read.js";
import { Clock, mondayOf } from "../io/clock.js";
import { fetchItems, valueAt } from "../io/fetch-items.js";
import { Lab } from "./lab.js";
import { type PacingConfig, readPacingConfig, type Source } from "./pacing-config.js";
import type { CampaignHealth } from "./pacing-variables.js";
import { campaignHealth, configFromVariables, usesVariables } from "./pacing-variables.js";
import type { Settings } from "./settings.js";

export interface Pace {
  count: number;
  target: number;
  /** The part of the target that is due by now. */
  expected: number;
  behind: boolean;
}

export interface PacingResult {
  timezone: string;
  on_pace: boolean;
  targets: {
    name: string;
    status: "on_pace" | "behind" | "alert";
    daily: Pace | null;
    weekly: Pace | null;
    alert: string | null;
  }[];
  /** Those in OUTBOUND_CAMPAIGNS and RECRUITING_CAMPAIGNS. */
  campaigns: CampaignHealth[];
  warnings: string[];
}

export interface PacingContext {
  config?: string;
  settings: Settings;
  environment: Record<string, string | undefined>;
  at?: number;
}

const DEFAULT_CONFIG = "pacing.yaml";
const DEFAULT_DATE_COLUMN = "created_at";

/** Each row's time on the user's clock. A time with a zone, or in Unix time, is converted; any other is taken as local. */
function localDays(table: DataTable, source: Source, clock: Clock): number[] {
  const dated = table.columns.filter((column) => column.kind() === "date");
  const column =
    source.date_column === undefined && dated.length === 1
      ? dated[0]
      : table.require(source.date_column ?? DEFAULT_DATE_COLUMN, "pacing (or `date_column`)");
  return Array.from(daysOnClock(column, clock, source.date_order), (days, row) => {
    if (Number.isNaN(days))
      throw new InputError(`${table.place(row)}: ${quote(column.name)} holds no date.`, "Give every row one.");
    return days;
  });
}

async function daysFrom(
  source: Source,
  clock: Clock,
  { config = DEFAULT_CONFIG, settings, environment }: PacingContext,
): Promise<number[]> {
  if (source.experiment !== undefined)
    return new Lab(settings.log)
      .find(source.experiment)
      .points.map(({ timestamp }) => clock.days(Date.parse(timestamp)));
  if (source.file !== undefined) {
    try {
      return localDays(
        await readTable(isAbsolute(source.file) ? source.file : join(dirname(config), source.file)),
        source,
        clock,
      );
    } catch (error) {
      if (error instanceof HeaderOnly) return [];
      throw error;
    }
  }
  const field = source.date_column ?? DEFAULT_DATE_COLUMN;
  const items = await fetchItems(source, environment);
  return items.length === 0
    ? []
    : localDays(
        await readTable(
          items.map((item) => ({
            [field]: field
              .split("|")
              .map((each) => valueAt(item, each))
              .find(Boolean),
          })),
        ),
        { ...source, date_column: field },
        clock,
      );
}

/** How much of today's work, and of the week's, is due by now. */
function sharesDue({ hours: [opens, closes], workdays }: PacingConfig, now: number): { daily: number; weekly: number } {
  const weekday = Math.floor(now) - mondayOf(now);
  const daily = weekday < workdays ? clamp(((now % 1) * 24 - opens) / (closes - opens), 0, 1) : 0;
  return { daily, weekly: Math.min(1, (weekday + daily) / workdays) };
}

export async function pacing(context: PacingContext): Promise<PacingResult> {
  const { environment } = context;
  const byVariables = context.config === undefined && !existsSync(DEFAULT_CONFIG) && usesVariables(environment);
  const config = byVariables ? configFromVariables(environment) : readPacingConfig(context.config ?? DEFAULT_CONFIG);
  const clock = new Clock(config.timezone);
  const now = clock.days(context.at ?? Date.now());
  const due = sharesDue(config, now);
  const checked = config.targets.map(
    async ({ name, daily, weekly, source }): Promise<PacingResult["targets"][number]> => {
      try {
        const days = await daysFrom(source, clock, context);
        const pace = (target: number | undefined, since: number, share: number): Pace | null => {
          if (target === undefined) return null;
          const [count, expected] = [
            days.filter((day) => day >= since && day < Math.floor(now) + 1).length,
            Math.floor(target * share + 1e-6),
          ];
          return { count, target, expected, behind: count < expected };
        };
        const paces = {
          daily: pace(daily, Math.floor(now), due.daily),
          weekly: pace(weekly, mondayOf(now), due.weekly),
        };
        return {
          name,
          status: paces.daily?.behind || paces.weekly?.behind ? "behind" : "on_pace",
          ...paces,
          alert: null,
        };
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        const token = source.token_env && context.environment[source.token_env]?.trim();
        return {
          name,
          status: "alert",
          daily: null,
          weekly: null,
          alert: token ? error.message.replaceAll(token.slice(0, 40), "[token]") : error.message,
        };
      }
    },
  );
  const targets = await Promise.all(checked);
  const campaigns = byVariables ? await campaignHealth(environment) : [];
  return {
    timezone: clock.zone,
    on_pace: targets.every(({ status }) => status === "on_pace") && campaigns.every(({ sending }) => sending),
    targets,
    campaigns,
    warnings:
      !byVariables && usesVariables(environment)
        ? ["There is a pacing file, so Growth Engine's pacing variables are not used."]
        : [],
  };
}
