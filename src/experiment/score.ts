import { sum } from "../core/numbers.js";
import { metricParts } from "./create.js";
import { changeLab, type Experiment, isOpen, type Lab, now } from "./lab.js";
import type { ScoreLine, Status, VariantScore } from "./records.js";
import { type Arm, judge, type Rule } from "./rule.js";
import type { Settings } from "./settings.js";

export interface ScoreOptions {
  agent?: string;
  experimentId: string;
  rule?: Rule;
  /** Ends the experiment, as inconclusive if it has no result. */
  close?: boolean;
}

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

function armsOf({ variants, points, metric }: Experiment): [string, Arm][] {
  const parts = metricParts(metric);
  return variants.map((variant) => {
    const own = points.filter(
      (point) => point.variant === variant && parts.every((name) => Object.hasOwn(point.metrics, name)),
    );
    const [values, trials] = parts.map((name) => own.map(({ metrics }) => metrics[name]));
    return [variant, trials ? { hits: sum(values), trials: sum(trials) } : values];
  });
}

function look(
  lab: Lab,
  experiment: Experiment,
  { rule = "sequential", close = false }: ScoreOptions,
  settings: Settings,
): void {
  const { id, agent, variable, metric, direction, min_samples: minSamples, scores } = experiment;
  const firstLook = scores.find((score) => score.look !== null)?.look ?? undefined;
  const judged = judge({ arms: armsOf(experiment), direction, minSamples, firstLook, rule }, settings);
  const isDecided = judged.status === "keep" || judged.status === "discard";
  const line: ScoreLine = {
    type: "score",
    id,
    ...judged,
    status: close && !isDecided ? "inconclusive" : judged.status,
    rule,
    final: close || isDecided,
    timestamp: now(),
  };
  const gist = (score: ScoreLine | undefined): string =>
    JSON.stringify(score && [score.status, score.variants, score.rule, score.final]);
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
