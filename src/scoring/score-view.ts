// What `score` and `explain` show.

import { count, grouped } from "../core/words.js";
import type { Block } from "../text/blocks.js";
import { metricValue, shortCell, wholePercent } from "../text/figures.js";
import { describeRule, signedPoints } from "../text/scorecard.js";
import type { ExplainResult } from "./explain.js";
import type { Change } from "./lift.js";
import type { ScoreResult } from "./score.js";

const MOST_CHANGES = 6;
const GOOD = { retention: "staying", conversion: "converting" };

export function scoreView({ rows, tier_counts, outcome, files }: ScoreResult): Block[] {
  const tiers = Object.entries(tier_counts).map(([tier, size]) => [
    tier,
    grouped(size),
    `${((100 * size) / rows).toFixed(1)}%`,
  ]);
  return [
    { heading: `Wrote ${count(rows, "account")} to ${files.scores}` },
    { table: [["Tier", "Accounts", "Share"], ...tiers] },
    ...(outcome
      ? [
          {
            text: `A higher score is better, and "probability" is the chance of ${GOOD[outcome]}.`,
            tone: "quiet" as const,
          },
        ]
      : []),
  ];
}

/** Rounded down, so that a score just under a cut-off never shows as the cut-off. */
function shownScore(score: number): string {
  return String(Math.floor(score * 10 + 1e-9) / 10);
}

function liftBlocks(next: ExplainResult["next_tier"]): Block[] {
  if (!next) return [{ text: "This is the top tier." }];
  const table = (changes: Change[]): Block => ({
    table: [
      ["Column", "Now", "Needed", "Score"],
      ...changes
        .slice(0, MOST_CHANGES)
        .map(({ label, from, to, score }) => [
          label,
          shortCell(String(from ?? "")) || "(blank)",
          String(to),
          shownScore(score),
        ]),
    ],
    left: [0, 1, 2],
  });
  const points = Math.ceil(next.points_needed * 10 - 1e-9) / 10;
  const needs = `Tier ${next.tier} needs ${points} more ${points === 1 ? "point" : "points"}.`;
  if (next.alone.length + next.together.length === 0)
    return [{ text: `${needs} No few changes that a team can make would get there.` }];
  return [
    {
      text: `${needs} ${next.alone.length > 0 ? "Any one of these would do it" : "No one change is enough; these together would be"}:`,
    },
    table(next.alone.length > 0 ? next.alone : next.together),
    { text: "This is what moves the score, which is not proof that it would change the outcome.", tone: "quiet" },
  ];
}

function chanceSentence({ probability, mrr_at_risk: atRisk, outcome }: ExplainResult): Block[] {
  if (probability === null) return [];
  const money = atRisk === null ? "" : ` MRR at risk: ${metricValue("arpa_by_tier", atRisk)}.`;
  return [{ text: `Chance of ${GOOD[outcome]}: ${wholePercent(probability)}.${money}` }];
}

export function explainView(result: ExplainResult): Block[] {
  const { id, score, tier, intercept, columns, clipped, next_tier, override, reasons, kept } = result;
  const line = (label: string, points: number): string[] => [label, "", signedPoints(points)];
  const rows = columns.map(({ label, value, points }) => [label, value, signedPoints(points)]);
  const about = Object.entries(kept).map(([name, cell]) => `${name}: ${cell}`);
  return [
    { heading: `${id}: score ${shownScore(score)}, tier ${tier}` },
    ...(about.length > 0 ? [{ text: about.join("; ") }] : []),
    ...chanceSentence(result),
    ...(reasons.length > 0 ? [{ text: "Why:" }, { list: reasons, bullets: true }] : []),
    {
      table: [
        ["Column", "This account", "Points"],
        ...(intercept === 0 ? [] : [line("(every account starts with)", intercept)]),
        ...rows,
        ...(clipped === 0 ? [] : [line("(kept within range)", clipped)]),
        ["Score", "", shownScore(score)],
      ],
      left: [0, 1],
    },
    ...(override
      ? [{ text: `The tier is set by an override, whatever the score: ${describeRule(override.when)}.` }]
      : liftBlocks(next_tier)),
  ];
}
