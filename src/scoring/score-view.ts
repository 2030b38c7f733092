// What `score` and `explain` show.
import { count, grouped } from "../core/words.js";
import type { Block } from "../text/blocks.js";
import type { ExplainResult } from "./explain.js";
import type { Change } from "./lift.js";
import type { ScoreResult } from "./score.js";

const MOST_CHANGES = 6;

export function scoreView({ rows, tier_counts, files }: ScoreResult): Block[] {
  const tiers = Object.entries(tier_counts).map(([tier, size]) => [
    tier,
    grouped(size),
    `${((100 * size) / rows).toFixed(1)}%`,
  ]);
  return [
    { heading: `Wrote ${count(rows, "account")} to ${files.scores}` },
    { table: [["Tier", "Accounts", "Share"], ...tiers] },
  ];
}

function liftBlocks(next: ExplainResult["next_tier"]): Block[] {
  if (!next) return [{ text: "This is the top tier." }];
  const table = (changes: Change[]): Block => ({
    table: [
      ["Column", "Now", "Needed", "Score"],
      ...changes
        .slice(0, MOST_CHANGES)
        .map(({ column, from, to, score }) => [column, String(from ?? "") || "(blank)", String(to), score.toFixed(1)]),
    ],
    left: [0, 1, 2],
  });
  const needs = `Tier ${next.tier} needs ${next.points_needed} more points.`;
  if (next.alone.length + next.together.length === 0) return [{ text: `${needs} No few changes would get there.` }];
  return [
    {
      text: `${needs} ${next.alone.length > 0 ? "Any one of these would do it" : "No one change is enough; these together would be"}:`,
    },
    table(next.alone.length > 0 ? next.alone : next.together),
    { text: "This is what moves the score, which is not proof that it would change the outcome.", tone: "quiet" },
  ];
}

export function explainView({ id, score, tier, intercept, features, clipped, next_tier }: ExplainResult): Block[] {
  // As many places as any figure needs, so that the column adds up as it is printed.
  const places = Math.max(
    ...[intercept, clipped, ...features.map(({ points }) => points)].map(
      (points) => points.toFixed(6).replace(/0+$/, "").split(".")[1].length,
    ),
  );
  const line = (label: string, points: number): string[] => [label, "", "", "", points.toFixed(places)];
  const rows = features.map(({ name, cells, value, weight, points }) => [
    name,
    Object.values(cells)
      .map((cell) => cell || "(blank)")
      .join(", "),
    String(value),
    String(weight),
    points.toFixed(places),
  ]);
  return [
    { heading: `${id}: score ${score}, tier ${tier}` },
    {
      table: [
        ["Feature", "Cell", "Value", "Weight", "Points"],
        ...(intercept === 0 ? [] : [line("(intercept)", intercept)]),
        ...rows,
        ...(clipped === 0 ? [] : [line("(kept within range)", clipped)]),
        line("Score", score),
      ],
      left: [0, 1],
    },
    ...liftBlocks(next_tier),
  ];
}
