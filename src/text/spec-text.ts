// Writes a spec for a person to edit: one line for a short feature, comments where they help.

import type { Feature, Spec } from "../core/model/spec.js";
import { unicodeEscape } from "../core/words.js";

export interface SpecComments {
  top?: readonly string[];
  features?: ReadonlyMap<string, string>;
  bottom?: readonly string[];
}

const LINE_WIDTH = 110;
const FEATURE_KEYS: (keyof Feature)[] = [
  "label",
  "actionable",
  "column",
  "weight",
  "min",
  "max",
  "days_before",
  "date_order",
  "blank_codes",
  "curve",
  "levels",
  "when",
  "other",
  "missing",
];

/** Characters that end a line, or that YAML or a terminal would not take as they are. */
const UNPRINTABLE = /[\p{Cc}\u2028\u2029\ufeff\ufffe\uffff\u202a-\u202e\u2066-\u2069]/gu;

function scalar(value: string | number | boolean | null): string {
  if (value === null || typeof value === "boolean") return String(value);
  // YAML 1.1, which Python reads, takes 1e-7 for text but 1.0e-7 for a number, and takes Yes and No for booleans.
  if (typeof value === "number") return String(value).replace(/^(-?\d)e/, "$1.0e");
  if (/^[A-Za-z_][\w./-]*( [\w./-]+)*$/.test(value) && !/^(y|n|yes|no|on|off|true|false|null)$/i.test(value))
    return value;
  return JSON.stringify(value).replace(UNPRINTABLE, unicodeEscape);
}

function flow(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(flow).join(", ")}]`;
  if (typeof value !== "object" || value === null) return scalar(value as string | number);
  return `{${Object.entries(value)
    .map(([key, each]) => `${scalar(key)}: ${flow(each)}`)
    .join(", ")}}`;
}

/** `key: value` on one line where that fits, and else opened out by one level. */
function entry(key: string, value: unknown, indent: string): string[] {
  const line = `${indent}${scalar(key)}: ${flow(value)}`;
  if (line.length <= LINE_WIDTH || typeof value !== "object" || value === null) return [line];
  const inner = Array.isArray(value)
    ? value.map((item) => `${indent}  - ${flow(item)}`)
    : Object.entries(value).flatMap(([name, each]) => entry(name, each, `${indent}  `));
  return [`${indent}${scalar(key)}:`, ...inner];
}

function comment(text: string, indent = ""): string {
  return `${indent}# ${text.replace(UNPRINTABLE, " ")}`.trimEnd();
}

function wrapped(text: string): string[] {
  return text.length <= LINE_WIDTH + 8
    ? [text]
    : Array.from(text.matchAll(/\S.{0,115}(?= |$)|\S+/gs), ([line]) => line);
}

const CALIBRATION_NOTE =
  "[score, chance of the good outcome]. After you change a weight, `gtm-ar run --n 0` fits this again.";
const COLUMNS_NOTE = "For the card and the reasons: change a label as you like. Nothing here changes a score.";
const SIZE_NOTE = "[MRR, factor on the chance of loss], for mrr_at_risk.";
const TUNED_ON_NOTE =
  "Recognises the accounts that made this spec, so that they never judge it. It holds no ids. Leave it as it is.";

/** The keys in reading order, with the long ones last. */
function ordered(spec: Spec): Spec {
  const {
    model,
    version,
    max_score,
    intercept,
    features,
    tiers,
    guardrails,
    overrides,
    columns,
    calibration,
    size_factors,
    tuned_on,
    ...roles
  } = spec;
  const tidy = Object.entries(features).map(([name, feature]) => [
    name,
    Object.fromEntries(FEATURE_KEYS.filter((key) => feature[key] !== undefined).map((key) => [key, feature[key]])),
  ]);
  return JSON.parse(
    JSON.stringify({
      model,
      version,
      ...roles,
      max_score,
      intercept,
      features: Object.fromEntries(tidy),
      tiers,
      guardrails,
      overrides,
      columns,
      calibration,
      size_factors,
      tuned_on,
    }),
  );
}

export function specToYaml(spec: Spec, comments: SpecComments = {}): string {
  const lines = (comments.top ?? []).flatMap(wrapped).map((text) => comment(text));
  const { tuned_on: records, columns, calibration, size_factors: factors, ...rest } = ordered(spec);
  for (const [key, value] of Object.entries(rest)) {
    if (!["features", "tiers", "guardrails"].includes(key) || Object.keys(value).length === 0) {
      lines.push(...entry(key, value, ""));
      continue;
    }
    lines.push("", `${key}:`);
    for (const [name, each] of Object.entries(value)) {
      const note = key === "features" ? comments.features?.get(name) : undefined;
      lines.push(...(note ? [comment(note, "  ")] : []), ...entry(name, each, "  "));
    }
  }
  if (columns)
    lines.push(
      "",
      comment(COLUMNS_NOTE),
      "columns:",
      ...Object.entries(columns).map(([name, facts]) => `  ${flow(name)}: ${flow(facts)}`),
    );
  if (calibration) lines.push("", comment(CALIBRATION_NOTE), `calibration: ${flow(calibration)}`);
  if (factors) lines.push(comment(SIZE_NOTE), `size_factors: ${flow(factors)}`);
  if (comments.bottom) lines.push("", ...comments.bottom.map((text) => comment(text)));
  if (records?.length)
    lines.push("", comment(TUNED_ON_NOTE), "tuned_on:", ...records.map((record) => `  - ${flow(record)}`));
  return `${lines.join("\n")}\n`;
}

export function specToJson(spec: Spec, comments?: readonly string[]): string {
  return `${JSON.stringify({ $comment: comments, ...ordered(spec) }, null, 2)}\n`;
}
