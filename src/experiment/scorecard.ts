import { isoOfDay } from "../core/calendar.js";
import { warningsOf } from "../core/notice.js";
import { Clock, mondayOf } from "../io/clock.js";
import { type Experiment, Lab } from "./lab.js";
import type { ScoreLine, Status, VariantScore } from "./records.js";
import type { Settings } from "./settings.js";

export interface WeekEntry {
  id: string;
  agent: string;
  variable: string;
  metric: string;
  hypothesis: string;
  /** The winner, or else the variant that did best at the last look. */
  leader: VariantScore | null;
  data_points: number;
}

export interface Week {
  from: string;
  to: string;
  launched: number;
  data_points: number;
  wins: WeekEntry[];
  trending: WeekEntry[];
  running: WeekEntry[];
  discards: WeekEntry[];
  inconclusive: WeekEntry[];
  warnings: string[];
}

function entryOf(
  { id, agent, variable, metric, hypothesis }: Experiment,
  score: ScoreLine | undefined,
  points: number,
): WeekEntry {
  const tested = (score?.variants ?? [])
    .filter(({ p_value }) => p_value !== null)
    .sort((a, b) => (b.lift_pct ?? 0) - (a.lift_pct ?? 0));
  return {
    id,
    agent,
    variable,
    metric,
    hypothesis,
    leader: tested.find(({ variant }) => variant === score?.winner) ?? tested[0] ?? null,
    data_points: points,
  };
}

/** One week, Monday to Sunday on the local clock, as things stood at its end. Week 1 is this one, 2 the one before. */
export function weekOf({ weeks = 1 }: { weeks?: number }, settings: Settings, at: number = Date.now()): Week {
  const clock = new Clock();
  const start = mondayOf(clock.days(at)) - 7 * (weeks - 1);
  const dayOf = ({ timestamp }: { timestamp: string }): number => clock.days(Date.parse(timestamp));
  const byEnd = (line: { timestamp: string }): boolean => dayOf(line) < start + 7;
  const inWeek = (line: { timestamp: string }): boolean => dayOf(line) >= start && byEnd(line);

  const lab = new Lab(settings.log);
  const experiments = lab.inChannel(undefined).filter(byEnd);
  const groups: Record<Status, WeekEntry[]> = { keep: [], trending: [], running: [], discard: [], inconclusive: [] };
  for (const experiment of experiments) {
    const score = experiment.scores.findLast(byEnd);
    if (!score?.final || inWeek(score))
      groups[score?.status ?? "running"].push(entryOf(experiment, score, experiment.points.filter(byEnd).length));
  }
  return {
    from: isoOfDay(start),
    to: isoOfDay(start + 6),
    launched: experiments.filter(inWeek).length,
    data_points: lab.inChannel(undefined).reduce((sum, { points }) => sum + points.filter(inWeek).length, 0),
    wins: groups.keep,
    trending: groups.trending,
    running: groups.running,
    discards: groups.discard,
    inconclusive: groups.inconclusive,
    warnings: warningsOf(lab.warnings),
  };
}
