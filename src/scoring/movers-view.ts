import { roundTo } from "../core/numbers.js";
import { count, grouped } from "../core/words.js";
import type { Batch } from "../data/formats/batch.js";
import type { Block } from "../text/blocks.js";
import type { Mover, MoversResult } from "./movers.js";

const TITLES = { fell: "Fell", rose: "Rose", new: "New", vanished: "No longer in the file" } as const;
const KINDS = Object.keys(TITLES) as (keyof typeof TITLES)[];
/** A stability index above this is a large shift. */
const LARGE_DRIFT = 0.25;

const fromTo = (...ends: (string | number | null)[]): string =>
  ends
    .flatMap((end) =>
      typeof end === "number" ? (Math.abs(end) < 1000 ? String(roundTo(end, 1)) : grouped(end)) : (end ?? []),
    )
    .join(" → ");

function listBlocks(title: string, list: readonly Mover[], most: number): Block[] {
  if (list.length === 0) return [];
  const shown = list.slice(0, most);
  const kept = Object.keys(list[0].kept);
  const money = list.some(({ mrr_at_risk }) => mrr_at_risk !== null)
    ? "mrr_at_risk"
    : list.some(({ mrr }) => mrr !== null)
      ? "mrr"
      : undefined;
  const head = ["Account", ...kept, "Tier", "Score", ...(money ? [money === "mrr" ? "MRR" : "MRR at risk"] : [])];
  const rows = shown.map((each) => [
    each.id,
    ...kept.map((name) => each.kept[name] ?? ""),
    `${fromTo(each.old_tier, each.tier)}${each.is_real === false ? " ~" : ""}`,
    fromTo(each.old_score, each.score),
    ...(money ? [each[money] === null ? "" : grouped(each[money])] : []),
  ]);
  const why = shown.map(({ changes }) =>
    changes
      .slice(0, 2)
      .map(({ text }) => text)
      .join("; "),
  );
  const table = why.some(Boolean)
    ? [[...head, "What changed"], ...rows.map((row, i) => [...row, why[i]])]
    : [head, ...rows];
  return [
    { heading: `${title}: ${count(list.length, "account")}` },
    { table, left: [...Array(kept.length + 2).keys(), head.length] },
    ...(list.length > most
      ? [{ text: `And ${grouped(list.length - most)} more; --format csv has them all.`, tone: "quiet" as const }]
      : []),
  ];
}

export function moversView(result: MoversResult, most: number): Block[] {
  const { tiers, drift } = result;
  const hasMrr = tiers[0].mrr !== null;
  const shifted = Object.keys(drift.features).filter((name) => drift.features[name] > LARGE_DRIFT);
  const size =
    drift.score > LARGE_DRIFT ? "have shifted a lot" : drift.score > 0.1 ? "have shifted a little" : "are stable";
  return [
    ...(result.fell.length + result.rose.length === 0 ? [{ text: "No account changed tier." }] : []),
    ...KINDS.flatMap((kind) => listBlocks(TITLES[kind], result[kind], most)),
    ...([result.fell, result.rose].some((list) => list.slice(0, most).some(({ is_real }) => !is_real))
      ? [{ text: "~ A small move across a cut-off, which is probably noise.", tone: "quiet" as const }]
      : []),
    { heading: "By tier, then and now" },
    {
      table: [
        ["Tier", "Accounts", ...(hasMrr ? ["MRR"] : [])],
        ...tiers.map((each) => [
          each.tier,
          fromTo(each.previous_accounts, each.accounts),
          ...(hasMrr ? [fromTo(each.previous_mrr, each.mrr)] : []),
        ]),
      ],
    },
    {
      text: `As a whole the scores ${size} (drift ${drift.score.toFixed(2)}).${shifted.length > 0 ? ` Check how these are exported, since they have shifted a lot: ${shifted.join(", ")}.` : ""}`,
      tone: drift.score > LARGE_DRIFT || shifted.length > 0 ? "unsure" : "quiet",
    },
  ];
}

/** Every mover as a row. */
export function moversTable(result: MoversResult): Batch {
  const all = KINDS.flatMap((kind) => result[kind]);
  const own: Batch = [
    ...(["id", "movement", "old_tier", "tier"] as const).map((key) => [key, all.map((each) => each[key])] as const),
    ...(["old_score", "score", "mrr", "mrr_at_risk"] as const).map(
      (key) => [key, Float64Array.from(all, (each) => each[key] ?? Number.NaN)] as const,
    ),
    ["changes", all.map(({ changes }) => changes.map(({ text }) => text).join("; ") || null)],
    ["is_real", all.map(({ is_real }) => (is_real === null ? null : String(is_real)))],
  ];
  const kept = [...new Set(all.flatMap((each) => Object.keys(each.kept)))];
  return [
    ...own,
    ...kept.map(
      (name) =>
        [
          own.some(([taken]) => taken === name) ? `input_${name}` : name,
          all.map((each) => each.kept[name] ?? null),
        ] as const,
    ),
  ];
}
