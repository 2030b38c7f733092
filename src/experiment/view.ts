// What the `experiment` commands show.
import { count, grouped } from "../core/words.js";
import type { Block, Tone } from "../text/blocks.js";
import { NO_VALUE, pValueText, signed, significant } from "../text/figures.js";
import type { Created } from "./create.js";
import type { Pace, PacingResult } from "./pacing.js";
import type { Evidence, Listed, Playbook, Suggestions } from "./playbook.js";
import type { Status, VariantScore } from "./records.js";
import type { Scored } from "./score.js";
import type { Week, WeekEntry } from "./scorecard.js";

const TONES: Record<Status, Tone> = {
  keep: "good",
  discard: "bad",
  trending: "unsure",
  running: "unsure",
  inconclusive: "unsure",
};

function lift(value: number | null): string {
  return value === null ? NO_VALUE : `${signed(value, 1)}%`;
}

function interval(ends: VariantScore["ci_95"]): string {
  return ends ? `${lift(ends[0])} to ${lift(ends[1])}` : NO_VALUE;
}

export function createdView(
  { id, hypothesis, variable, variants, metric, direction, min_samples }: Created,
  next: string,
): Block[] {
  return [
    { heading: `Created ${id}: ${hypothesis}` },
    {
      text: `It varies ${variable}: ${variants[0]} (the baseline) against ${variants.slice(1).join(", ")}. ${direction === "higher" ? "Higher" : "Lower"} ${metric} is better, and each variant needs ${count(min_samples, "sample")}. Next:`,
    },
    { verbatim: next },
  ];
}

export function countsText(counts: Record<string, number>): string {
  return Object.entries(counts)
    .map(([variant, size]) => `${variant} ${grouped(size)}`)
    .join(", ");
}

function statusSentence({ status, winner, variants, min_samples, ended }: Scored): string {
  const short = variants.filter(({ n }) => n < min_samples).map(({ variant, n }) => `${variant} has ${n}`);
  const needs = short.length > 0 ? ` Each variant needs ${count(min_samples, "sample")}; ${short.join(", ")}.` : "";
  return {
    keep: `Keep: ${winner} beats ${variants[0].variant}, and is in the playbook.`,
    discard: `Discard: every variant is worse than ${variants[0].variant}.`,
    trending: `Trending: a variant is ahead, but that is not yet a win. Keep collecting.${needs}`,
    running: `Running: nothing is clear yet. Keep collecting.${needs}`,
    inconclusive: ended
      ? "Inconclusive: it was ended with no winner."
      : "Inconclusive: no variant looks able to reach the lift that a win needs; --close ends the test.",
  }[status];
}

export function scoredView(scored: Scored): Block[] {
  const rows = scored.variants.map(
    ({ variant, n, mean, lift_pct, p_value, p_mean = p_value, p_adjusted, ci_95 }, i) => [
      variant,
      grouped(n),
      significant(mean),
      ...(i === 0 ? ["baseline"] : [lift(lift_pct), interval(ci_95), pValueText(p_mean), pValueText(p_adjusted)]),
    ],
  );
  const note =
    scored.rule === "single-look"
      ? "This rule is sound only if you score once, with two variants."
      : "The p is about the mean. The adjusted p allows for the other variants and for scoring as often as you like.";
  return [
    { heading: `${scored.id}: ${scored.metric}` },
    { table: [["Variant", "n", "Mean", "Lift", "95% interval", "p", "Adjusted p"], ...rows] },
    { text: statusSentence(scored), tone: TONES[scored.status] },
    { text: note, tone: "quiet" },
  ];
}

export function listView({ experiments }: Listed): Block[] {
  if (experiments.length === 0) return [{ text: "No experiments." }];
  const rows = experiments.map(({ id, status, variable, winner, data_points, hypothesis }) => [
    id,
    status,
    variable,
    winner ?? "",
    grouped(data_points),
    hypothesis,
  ]);
  return [
    { table: [["Experiment", "Status", "Variable", "Winner", "Points", "Hypothesis"], ...rows], left: [0, 1, 2, 3, 5] },
  ];
}

export function playbookView({ playbook }: Playbook): Block[] {
  if (playbook.length === 0) return [{ text: "The playbook is empty: no experiment has had a winner yet." }];
  const row = (
    { agent, variable, winner, metric, lift_pct, ci_95, p_value, id, timestamp }: Evidence,
    i: number,
  ): string[] => [
    ...(i === 0 ? [agent, variable, winner] : ["", "", `was ${winner}`]),
    ...[metric, lift(lift_pct), interval(ci_95), pValueText(p_value), `${id}, ${timestamp.slice(0, 10)}`],
  ];
  return [
    {
      table: [
        ["Channel", "Variable", "Winner", "Metric", "Lift", "95% interval", "p", "From"],
        ...playbook.flatMap((entry) => [entry, ...entry.history].map(row)),
      ],
      left: [0, 1, 2, 3, 7],
    },
  ];
}

export function suggestView({ agent, untested, baselines_to_beat: winners }: Suggestions): Block[] {
  const challenges = winners.map(
    ({ variable, baseline, metric, lift_pct, id }) =>
      `${variable}: ${baseline} (${lift(lift_pct)} on ${metric} in ${id})`,
  );
  return [
    ...(untested.length > 0
      ? [{ text: `Not yet tested for ${agent}:` }, { list: untested }]
      : [{ text: `Every usual variable for ${agent} has been tested.` }]),
    ...(challenges.length > 0
      ? [{ text: "Winners to beat; list one first in --variants, as the baseline:" }, { list: challenges }]
      : []),
  ];
}

export function weekView(week: Week): Block[] {
  const groups: [string, WeekEntry[]][] = [
    ["Wins", week.wins],
    ["Trending", week.trending],
    ["Running", week.running],
    ["Discards", week.discards],
    ["Inconclusive", week.inconclusive],
  ];
  const row = ({ id, agent, variable, metric, leader, data_points }: WeekEntry): string[] => [
    id,
    agent,
    variable,
    metric,
    leader?.variant ?? "",
    leader ? lift(leader.lift_pct) : "",
    leader ? pValueText(leader.p_value) : "",
    grouped(data_points),
  ];
  return [
    { heading: `Experiment scorecard: ${week.from} to ${week.to}` },
    {
      list: [
        `New experiments: ${week.launched}`,
        ...groups.map(([name, entries]) => `${name}: ${entries.length}`),
        `Data points: ${grouped(week.data_points)}`,
      ],
    },
    ...groups.flatMap(([heading, entries]): Block[] =>
      entries.length === 0
        ? []
        : [
            { heading },
            {
              table: [
                ["Experiment", "Channel", "Variable", "Metric", "Best variant", "Lift", "p", "Data points"],
                ...entries.map(row),
              ],
              left: [0, 1, 2, 3, 4],
            },
          ],
    ),
  ];
}

export function pacingView({ timezone, targets, campaigns }: PacingResult): Block[] {
  const cell = (pace: Pace | null): string =>
    pace ? `${grouped(pace.count)} of ${grouped(pace.target)} (${grouped(pace.expected)} due)` : "";
  const rows = targets.map(({ name, status, daily, weekly }) => [
    name,
    status === "on_pace" ? "on pace" : status.toUpperCase(),
    cell(daily),
    cell(weekly),
  ]);
  return [
    { heading: `Pacing, in ${timezone}` },
    { table: [["Target", "Status", "Today", "This week"], ...rows], left: [0, 1] },
    ...campaigns.map(
      ({ name, sending, reason }): Block => ({ text: `${name}: ${reason}.`, tone: sending ? "good" : "bad" }),
    ),
    ...targets.flatMap(({ name, alert }): Block[] =>
      alert === null ? [] : [{ text: `${name} could not be counted: ${alert}`, tone: "bad" }],
    ),
  ];
}
