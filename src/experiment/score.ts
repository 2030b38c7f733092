import type { Told } from "../core/notice.js";
import { armsOf, unevenSplit } from "./arms.js";
import { changeLab, type Experiment, isOpen, type Lab, now } from "./lab.js";
import type { ScoreOptions } from "./options.js";
import type { ScoreLine, Status, VariantScore } from "./records.js";
import type { Judgement } from "./rule.js";
import { judge, RULES, type Rule } from "./rule.js";
import type { Settings, Thresholds } from "./settings.js";
import { recordedThresholds, settingsFrom } from "./settings.js";

export interface Scored {
  id: string;
  status: Status;
  winner: string | null;
  /** The baseline first, with null for its tests. */
  variants: VariantScore[];
  metric: string;
  rule: string;
  min_samples: number;
  ended: boolean;
  warnings: string[];
}

/** The rule and the thresholds are the experiment's own: chosen after a look at the data, they would prove anything. */
function termsOf(
  { id, rule: stated, thresholds: created, scores }: Experiment,
  asked: Rule | undefined,
  settings: Settings,
  warnings: Told[],
): [Rule, Thresholds] {
  const earlier = scores.find(({ look }) => look !== null)?.rule;
  const rule = stated ?? RULES.find((each) => each === earlier) ?? asked ?? "sequential";
  if (asked !== undefined && asked !== rule)
    warnings.push(
      `${id} is judged by the ${rule} rule, as it was ${stated ? "created" : "first scored"}; --rule ${asked} is not applied. A new experiment can have it, with \`create --rule\`.`,
    );
  if (rule === "single-look" && earlier)
    warnings.push(`${id} has been scored before, and the single-look rule is sound only once.`);
  const thresholds = created ?? scores.find((score) => score.thresholds)?.thresholds;
  if (!thresholds) return [rule, settings];
  const own = { ...settings, pWinner: thresholds.p_winner, pTrend: thresholds.p_trend, liftWin: thresholds.lift_win };
  const defaults = settingsFrom({});
  if (
    (["pWinner", "pTrend", "liftWin"] as const).some(
      (key) => settings[key] !== own[key] && settings[key] !== defaults[key],
    )
  )
    warnings.push(
      `${id} keeps the thresholds that it was ${created ? "created" : "first scored"} with: P_WINNER ${own.pWinner}, P_TREND ${own.pTrend} and LIFT_WIN ${own.liftWin}.`,
    );
  return [rule, own];
}

function look(
  lab: Lab,
  experiment: Experiment,
  { rule: asked, close = false }: ScoreOptions,
  settings: Settings,
): void {
  const { id, agent, variable, metric, direction, min_samples: minSamples, scores } = experiment;
  const firstLook = scores.find((score) => score.look !== null)?.look ?? undefined;
  const [rule, thresholds] = termsOf(experiment, asked, settings, lab.warnings);
  const arms = armsOf(experiment, lab.warnings);
  const found = judge({ arms, direction, minSamples, firstLook, rule }, thresholds);
  const uneven = unevenSplit(experiment, arms);
  if (uneven) lab.warnings.push(uneven.message);
  const judged: Judgement = uneven?.isPlanned ? { ...found, status: "running", winner: null } : found;
  const isDecided = judged.status === "keep" || judged.status === "discard";
  const line: ScoreLine = {
    type: "score",
    id,
    ...judged,
    status: close && !isDecided ? "inconclusive" : judged.status,
    rule,
    ...(!experiment.thresholds && { thresholds: recordedThresholds(thresholds) }),
    final: close || isDecided,
    timestamp: now(),
  };
  const gist = (score: ScoreLine | undefined): string =>
    JSON.stringify(score && [score.status, score.variants, score.rule, score.final, score.thresholds]);
  if (gist(line) !== gist(scores.at(-1))) lab.add(line);
  const best = judged.variants.find(({ variant }) => variant === judged.winner);
  if (!best) return;
  const { variant: winner, mean, lift_pct, p_value, ci_95 } = best;
  lab.add({
    type: "promotion",
    id,
    agent,
    variable,
    winner,
    metric,
    mean,
    lift_pct,
    p_value,
    ci_95,
    timestamp: line.timestamp,
  });
}

/** Judges an experiment and promotes its winner. One that has ended keeps the result that ended it. */
export function scoreExperiment(options: ScoreOptions, settings: Settings): Promise<Scored> {
  return changeLab(settings.log, (lab) => {
    const experiment = lab.find(options.experimentId, options.agent);
    if (isOpen(experiment)) look(lab, experiment, options, settings);
    const { id, status, winner, variants, rule, final } = experiment.scores.at(-1) as ScoreLine;
    return {
      id,
      status,
      winner,
      variants,
      metric: experiment.metric,
      rule,
      min_samples: experiment.min_samples,
      ended: final,
    };
  });
}
