// What the log has to say without changing: the list, the playbook, and what to test next.

import { warningsOf } from "../core/notice.js";
import { checkChoice } from "../core/options.js";
import { nameKey } from "../core/words.js";
import { channelName, isOpen, Lab, statusOf } from "./lab.js";
import { type PromotionLine, STATUSES, type Status } from "./records.js";
import type { Settings } from "./settings.js";

/** Growth Engine's older names for a status. */
export const STATUS_ALIASES: Record<string, Status> = {
  active: "running",
  promoted: "keep",
  killed: "discard",
  crash: "discard",
};

export interface Listed {
  experiments: {
    id: string;
    agent: string;
    status: Status;
    winner: string | null;
    hypothesis: string;
    variable: string;
    variants: string[];
    metric: string;
    data_points: number;
    timestamp: string;
  }[];
  warnings: string[];
}

export function listExperiments(
  { agent, status = "all" }: { agent?: string; status?: string },
  settings: Settings,
): Listed {
  const wanted = checkChoice("--status", Object.hasOwn(STATUS_ALIASES, status) ? STATUS_ALIASES[status] : status, [
    ...STATUSES,
    "all",
  ]);
  const lab = new Lab(settings.log);
  const experiments = lab.inChannel(agent).map((experiment) => {
    const { id, hypothesis, variable, variants, metric, points, scores, timestamp } = experiment;
    return {
      id,
      agent: experiment.agent,
      status: statusOf(experiment),
      winner: scores.at(-1)?.winner ?? null,
      hypothesis,
      variable,
      variants,
      metric,
      data_points: points.length,
      timestamp,
    };
  });
  return {
    experiments: experiments.filter((experiment) => wanted === "all" || experiment.status === wanted),
    warnings: warningsOf(lab.warnings),
  };
}

export type Evidence = Omit<PromotionLine, "type">;

export interface Playbook {
  /** The current winner for each variable of each channel, with those that it replaced, the latest first. */
  playbook: (Evidence & { history: Evidence[] })[];
  warnings: string[];
}

function playbookOf(lab: Lab, agent: string | undefined): Playbook["playbook"] {
  const channel = agent === undefined ? undefined : channelName(agent);
  const byVariable = new Map<string, Evidence[]>();
  for (const { type: _, ...evidence } of lab.promotions.toSorted(
    (a, b) => Date.parse(a.timestamp) - Date.parse(b.timestamp),
  )) {
    const key = `${evidence.agent} ${nameKey(evidence.variable)}`;
    if (channel === undefined || evidence.agent === channel)
      byVariable.set(key, [evidence, ...(byVariable.get(key) ?? [])]);
  }
  return [...byVariable.values()].map(([current, ...history]) => ({ ...current, history }));
}

export function playbook({ agent }: { agent?: string }, settings: Settings): Playbook {
  const lab = new Lab(settings.log);
  return { playbook: playbookOf(lab, agent), warnings: warningsOf(lab.warnings) };
}

/** What teams commonly vary in each channel. */
const USUAL_VARIABLES = new Map([
  ["content", ["format", "hook_style", "post_time", "length", "call_to_action", "visual"]],
  [
    "email",
    ["subject_line_style", "opening_line", "send_time", "length", "call_to_action", "sender_name", "follow_up_delay"],
  ],
  ["linkedin", ["connection_note", "opening_line", "format", "post_time", "follow_up_delay"]],
  ["seo", ["title_tag", "meta_description", "page_length", "internal_links", "structured_data"]],
  ["blog", ["headline", "introduction", "length", "call_to_action_placement", "topic"]],
]);
const ANY_CHANNEL = ["message", "offer", "timing", "audience", "call_to_action"];

export interface Suggestions {
  agent: string;
  untested: string[];
  /** The playbook's winners that no running test challenges. */
  baselines_to_beat: { variable: string; baseline: string; metric: string; lift_pct: number | null; id: string }[];
  warnings: string[];
}

export function suggestNext(options: { agent: string }, settings: Settings): Suggestions {
  const agent = channelName(options.agent);
  const lab = new Lab(settings.log);
  const experiments = lab.inChannel(agent);
  const winners = playbookOf(lab, agent);
  const tested = [...experiments, ...winners].map(({ variable }) => nameKey(variable));
  const running = experiments.filter(isOpen).map(({ variable }) => nameKey(variable));
  return {
    agent,
    untested: (USUAL_VARIABLES.get(agent) ?? ANY_CHANNEL).filter((variable) => !tested.includes(nameKey(variable))),
    baselines_to_beat: winners
      .filter(({ variable }) => !running.includes(nameKey(variable)))
      .map(({ variable, winner, metric, lift_pct, id }) => ({ variable, baseline: winner, metric, lift_pct, id })),
    warnings: warningsOf(lab.warnings),
  };
}
