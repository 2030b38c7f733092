// From an experiment's data points to one sample for each variant, and whether those samples can be trusted.

import type { Told } from "../core/notice.js";
import { note } from "../core/notice.js";
import { sum } from "../core/numbers.js";
import { upperTail } from "../core/stats/normal.js";
import { count, grouped } from "../core/words.js";
import { metricParts } from "./create.js";
import type { Experiment } from "./lab.js";
import type { PointLine } from "./records.js";
import { type Arm, rateOfUsers, sizeOf } from "./rule.js";

/** A split this unlikely, and this far off, is no bad luck. */
const UNEVEN = { p: 0.001, by: 0.03 };

/** So many rows of a rate, with no ids, are taken for users and not for days or sends. */
const MANY_ROWS = 100;

/** A user with several rows counts once: by their mean, or for yes and no by whether any is yes. */
export function armsOf({ variants, points, metric }: Experiment, warnings: Told[]): [string, Arm][] {
  const parts = metricParts(metric);
  const measured = points.filter((point) => parts.every((name) => Object.hasOwn(point.metrics, name)));
  const units = new Map<unknown, PointLine[]>();
  for (const point of measured) {
    const key = point.unit ?? point;
    if (!units.get(key)?.push(point)) units.set(key, [point]);
  }
  const loyal = [...units.values()].filter((own) => own.every(({ variant }) => variant === own[0].variant));
  const repeated = loyal.filter((own) => own.length > 1).length;
  if (repeated > 0 && parts.length === 1)
    warnings.push(`${count(repeated, "user")} had several rows; each user counts once.`);
  if (loyal.length < units.size)
    warnings.push(
      note("mixed_users", `Leaving out ${count(units.size - loyal.length, "user")} who had more than one variant.`),
    );
  const isYesOrNo = measured.every(({ metrics }) => metrics[parts[0]] === 0 || metrics[parts[0]] === 1);
  const hasManyRows = variants.every(
    (variant) => loyal.filter(([first]) => first.variant === variant).length >= MANY_ROWS,
  );
  const isByUser = hasManyRows || measured.some(({ unit }) => unit !== undefined);
  return variants.map((variant) => {
    const users = loyal.filter(([first]) => first.variant === variant);
    const [values, trials] = parts.map((name) => users.map((own) => sum(own.map(({ metrics }) => metrics[name]))));
    if (trials && isByUser) return [variant, rateOfUsers(values, trials)];
    if (trials) return [variant, { hits: sum(values), trials: sum(trials) }];
    return [variant, values.map((total, i) => (isYesOrNo ? Math.sign(total) : total / users[i].length))];
  });
}

/** Where the samples' sizes do not fit the plan: what to say, and whether there was a plan, and not just a guess at even shares. */
export function unevenSplit(
  { variants, split, accounts }: Experiment,
  arms: readonly [string, Arm][],
): { message: string; isPlanned: boolean } | undefined {
  const assigned = [...accounts.values()];
  const plan =
    assigned.length > 0 ? variants.map((variant) => assigned.filter((each) => each === variant).length) : split;
  const shares = (plan ?? variants.map(() => 1)).map((part, _, all) => part / sum(all));
  const sizes = arms.map(([, arm]) => sizeOf(arm));
  const total = sum(sizes);
  const isOff = sizes.some((size, i) => {
    const gap = Math.abs(size - total * shares[i]);
    return (
      gap > UNEVEN.by * total * shares[i] &&
      2 * sizes.length * upperTail((gap - 0.5) / Math.sqrt(total * shares[i] * (1 - shares[i]))) < UNEVEN.p
    );
  });
  if (!isOff || sizes.includes(0)) return undefined;
  const found = `The split is uneven: ${sizes.map(grouped).join(" against ")}, where ${plan ? "the plan" : "an even split"} gives ${shares.map((share) => grouped(share * total)).join(" and ")}.`;
  const sequel = plan
    ? "No result is declared until the missing rows are logged."
    : "If that was meant, say so next time with `create --split`.";
  return {
    message: `${found} Rows that went missing from one variant can fake a result. ${sequel}`,
    isPlanned: plan !== undefined,
  };
}
