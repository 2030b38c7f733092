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

/** `specs` are the new score, and then the incumbent if there is one. */
function key(specs: readonly Spec[]): Markup | false {
  return specs.length > 1 && html`<span class="key">the new score</span><span class="key old">the one in use</span>`;
}

function rocFigure({ table: accounts, outcomes: { retained }, rows }: Sample, specs: Spec[]): Markup | undefined {
  if (!retained || ![0, 1].every((label) => rows.some((row) => retained[row] === label))) return undefined;
  const known = rows.filter((row) => !Number.isNaN(retained[row]));
  const [after, before = []] = specs.map((spec) =>
    runningShares(
      scoreRows(accounts, spec, known),
      (i) => 1 - retained[known[i]],
      (i) => retained[known[i]],
    ),
  );
  const [good, bad] = specs[0].outcome === "conversion" ? ["converted", "did not convert"] : ["stayed", "left"];
  return figure(
    "ROC curve",
    html`${key(specs)}Nearer the top left is better.`,
    shareChart(before, after, `Those that ${bad}, above a cut-off`, `Those that ${good}, above it`),
  );
}

function captureFigure({ table: accounts, outcomes: { start }, rows }: Sample, specs: Spec[]): Markup | undefined {
  const paying = rows.filter((row) => (start?.[row] ?? 0) > 0);
  if (!start || paying.length === 0) return undefined;
  const [after, before = []] = specs.map((spec) =>
    runningShares(
      scoreRows(accounts, spec, paying),
      () => 1,
      (i) => start[paying[i]],
    ),
  );
  return figure(
    "Revenue capture",
    html`${key(specs)}The line marks the top 20%.`,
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

function movementFigure(sample: Sample, before: Spec, after: Spec): Markup {
  const movement = tierMovement(sample, before, after);
  const hasSameTiers = Object.keys(before.tiers).every((tier) => tier in after.tiers);
  const caption = hasSameTiers
    ? `${count(movement.moved, "account")} (${(movement.share * 100).toFixed(0)}%) change tier.`
    : "Where the accounts of each of today's tiers would go.";
  return figure("Tier movement", caption, table(movementTable(movement)));
}

export function dataSection(sample: Sample, spec: Spec, incumbent: Spec | undefined, lead: string): Markup {
  const specs = incumbent ? [spec, incumbent] : [spec];
  return section(
    "How it sorts the accounts",
    lead,
    html`<div class="grid">${[rocFigure(sample, specs), captureFigure(sample, specs), distributionFigure(sample, spec), incumbent && movementFigure(sample, incumbent, spec)]}</div>`,
  );
}
