// New weights change the score's scale, so the cut-offs move with them.

import type { Spec } from "../core/model/spec.js";
import { weightVector } from "../core/model/spec.js";
import { fitTiers, hasShares } from "../core/model/tiers.js";
import type { Told } from "../core/notice.js";
import { note } from "../core/notice.js";
import { describeBroken } from "../core/search/guardrails.js";
import type { Workbench } from "./workbench.js";

/** Two cut-offs that each miss by this much keep the tier between them within ten points of its share. */
const WHOLE_SLACK = 0.04;
/** Cut-offs that a team chose are left alone while no tier's share has moved by more. */
const LITTLE_CHANGE = 0.03;

/** Whether tiers with no `share` will be moved to keep the sizes that they had. */
export function keepsTierSizes({ setup, baseline }: Workbench, keepCutoffs: boolean): boolean {
  return !keepCutoffs && !hasShares(setup.spec) && Object.values(baseline.search.tier_counts ?? {}).every(Boolean);
}

function refitted(bench: Workbench, spec: Spec, keepCutoffs: boolean): Spec["tiers"] | undefined {
  const scores = (): Float64Array => bench.evaluator.scores(weightVector(spec));
  if (hasShares(spec)) return fitTiers(spec, scores());
  if (!keepsTierSizes(bench, keepCutoffs)) return undefined;
  const [before, now] = [bench.baseline, bench.measure(spec, false)].map(
    ({ search }) => search.tier_counts as Record<string, number>,
  );
  const most = LITTLE_CHANGE * bench.setup.search.rows.length;
  if (Object.keys(before).every((tier) => now[tier] > 0 && Math.abs(now[tier] - before[tier]) <= most))
    return undefined;
  return fitTiers(spec, scores(), before, WHOLE_SLACK);
}

/** The spec with cut-offs for its tiers' shares, or for the sizes that they had at the start. */
export function withFittedTiers(bench: Workbench, spec: Spec, keepCutoffs: boolean): { spec: Spec; notices: Told[] } {
  const tiers = refitted(bench, spec, keepCutoffs);
  if (!tiers) return { spec, notices: [] };
  const moved = { ...spec, tiers };
  const [before, after] = [spec, moved].map((each) =>
    spec.guardrails ? describeBroken(each, bench.measure(each, false).search) : [],
  );
  if (after.length > before.length)
    return {
      spec,
      notices: [
        `The cut-offs were left where they were, because moving them would break a guardrail: ${after.join("; ")}.`,
      ],
    };
  const moving = note(
    "cutoffs_moved",
    "Moving the cut-offs, so that each tier keeps about its size under the new weights; --keep-cutoffs leaves them.",
  );
  return { spec: moved, notices: hasShares(spec) ? [] : [moving] };
}
