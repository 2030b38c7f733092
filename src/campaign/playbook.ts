// Tells the experiment log about a test, so that the playbook and the weekly scorecard have it.
import { join } from "node:path";
import { changeLab, now } from "../experiment/lab.js";
import { EXPERIMENT_FORMAT } from "../experiment/records.js";
import { judge } from "../experiment/rule.js";
import { settingsFrom } from "../experiment/settings.js";
import type { Desk } from "./desk.js";
import { emailKey } from "./email.js";
import { ARMS, type Arm, type Test } from "./history.js";
import type { Counts } from "./rule.js";

const STATUSES = { promote: "keep", continue: "trending", drop: "discard", abandon: "inconclusive" } as const;
const [AGENT, METRIC] = ["email", "replies/contacted"];

/** One experiment for each pair of emails, and one point for each arm of each round. Doing it again adds nothing. */
export async function tellExperiments(
  { environment, folder }: Desk,
  { test, emails, hypothesis, lever, result }: Test,
  totals: Record<Arm, Counts>,
): Promise<void> {
  const settings = settingsFrom(environment, environment.GROWTH_ENGINE_DATA_DIR ?? join(folder, "data/experiments"));
  const origin = `campaign ${ARMS.map((arm) => emailKey(emails[arm])).join(" ")}`;
  const variants = ARMS.map((arm) => `${arm}: ${emails[arm].subject}`);
  if (!result?.counts) return;
  const { counts, decision } = result;
  await changeLab(settings.log, (lab) => {
    const timestamp = now();
    const id = lab.inChannel(AGENT).find((each) => each.origin === origin)?.id ?? lab.nextId(AGENT);
    if (!lab.experiments.has(id))
      lab.add({
        ...{
          type: "experiment",
          format: EXPERIMENT_FORMAT,
          id,
          agent: AGENT,
          hypothesis,
          variable: lever,
          variants,
          metric: METRIC,
        },
        ...{ direction: "higher", min_samples: 2, cycle_hours: null, batch_mode: false, timestamp, origin },
      });
    const experiment = lab.find(id);
    if (experiment.points.some((point) => point.origin === test)) return {};
    for (const [i, arm] of ARMS.entries())
      lab.add({
        type: "point",
        id,
        variant: experiment.variants[i],
        metrics: { ...counts[arm] },
        timestamp,
        origin: test,
      });
    const arms = ARMS.map(
      (arm, i) => [experiment.variants[i], { hits: totals[arm].replies, trials: totals[arm].contacted }] as const,
    );
    const scores = judge(
      { arms, direction: "higher", minSamples: 2, firstLook: undefined, rule: "sequential" },
      settings,
    ).variants;
    const winner = decision === "promote" ? experiment.variants[1] : null;
    lab.add({
      type: "score",
      id,
      status: STATUSES[decision],
      winner,
      variants: scores,
      rule: "campaign",
      look: null,
      final: decision !== "continue",
      timestamp,
    });
    const { mean, lift_pct, p_value, ci_95 } = scores[1];
    if (winner)
      lab.add({
        type: "promotion",
        id,
        agent: AGENT,
        variable: lever,
        winner,
        metric: METRIC,
        mean,
        lift_pct,
        p_value,
        ci_95,
        timestamp,
      });
    return {};
  });
}
