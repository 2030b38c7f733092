// The part of the report that needs the accounts themselves.
import type { Sample } from "../core/evaluator/freeze.js";
import { UNIT } from "../core/model/features.js";
import { scoreRows } from "../core/model/score.js";
import type { Spec } from "../core/model/spec.js";
import { ladderOf } from "../core/model/tiers.js";
import { count } from "../core/words.js";
import { movementTable } from "../scoring/compare-view.js";
import { tierMovement } from "../scoring/movement.js";
import { distributionChart, shareChart } from "./charts.js";
import { histogram, runningShares } from "./curves.js";
import { figure, html, type Markup, section, table } from "./markup.js";

const KEY = html`<span class="key old">before</span><span class="key">after</span>`;

function rocFigure({ table: accounts, outcomes: { retained }, rows }: Sample, specs: Spec[]): Markup | undefined {
  if (!retained || ![0, 1].every((label) => rows.some((row) => retained[row] === label))) return undefined;
  const known = rows.filter((row) => !Number.isNaN(retained[row]));
  const [before, after] = specs.map((spec) =>
    runningShares(
      scoreRows(accounts, spec, known),
      (i) => 1 - retained[known[i]],
      (i) => retained[known[i]],
    ),
  );
  const [good, bad] = specs[1].outcome === "conversion" ? ["converted", "did not convert"] : ["stayed", "left"];
  return figure(
    "ROC curve",
    html`${KEY}Nearer the top left is better.`,
    shareChart(before, after, `Those that ${bad}, above a cut-off`, `Those that ${good}, above it`),
  );
}

function captureFigure({ table: accounts, outcomes: { start }, rows }: Sample, specs: Spec[]): Markup | undefined {
  const paying = rows.filter((row) => (start?.[row] ?? 0) > 0);
  if (!start || paying.length === 0) return undefined;
  const [before, after] = specs.map((spec) =>
    runningShares(
      scoreRows(accounts, spec, paying),
      () => 1,
      (i) => start[paying[i]],
    ),
  );
  return figure(
    "Revenue capture",
    html`${KEY}The line marks the top 20%.`,
    shareChart(before, after, "Paying accounts, from the highest score down", "Share of MRR", 0.2),
  );
}

function distributionFigure({ table: accounts, rows }: Sample, spec: Spec): Markup {
  const { names, cutoffs } = ladderOf(spec.tiers);
  const edges = [0, ...cutoffs.map((cutoff) => Math.min(spec.max_score, Math.max(0, cutoff / UNIT))), spec.max_score];
  const tiers = names.map((name, i) => ({ name, from: edges[i], to: edges[i + 1] }));
  return figure(
    "Score distribution",
    "The new score, with the tiers' cut-offs.",
    distributionChart(histogram(scoreRows(accounts, spec, rows), spec.max_score), tiers),
  );
}

export function dataSection(sample: Sample, { before, after }: { before: Spec; after: Spec }, lead: string): Markup {
  const movement = tierMovement(sample, before, after);
  const moves = figure(
    "Tier movement",
    `${count(movement.moved, "account")} (${(movement.share * 100).toFixed(0)}%) change tier.`,
    table(movementTable(movement)),
  );
  return section(
    "How it sorts the accounts",
    lead,
    html`<div class="grid">${[rocFigure(sample, [before, after]), captureFigure(sample, [before, after]), distributionFigure(sample, after), moves]}</div>`,
  );
}
