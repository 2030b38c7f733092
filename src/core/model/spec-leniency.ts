// What people write in a spec that is plain in meaning, put as the schema has it.
import { DEFAULT_BOUNDS } from "./spec.js";

type Mapping = Record<string, unknown>;

const isMapping = (value: unknown): value is Mapping =>
  typeof value === "object" && value !== null && !Array.isArray(value);

/** "12" as 12, also within lists. */
function unquoted(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(unquoted);
  return typeof value === "string" && /^ *[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)? *$/i.test(value) ? Number(value) : value;
}

function eachValue(value: unknown, change: (inner: unknown, key: string) => unknown): unknown {
  if (Array.isArray(value)) return value.map((inner) => change(inner, ""));
  return isMapping(value)
    ? Object.fromEntries(Object.entries(value).map(([key, inner]) => [key, change(inner, key)]))
    : value;
}

const NUMBERS = [
  "weight",
  "min",
  "max",
  "share",
  "other",
  "missing",
  "curve",
  "blank_codes",
  "intercept",
  "max_score",
  "calibration",
];

/** A feature, a condition, a tier, a guardrail or an override. */
function part(value: unknown): unknown {
  const takesNumber = isMapping(value) && (/^[<>]/.test(String(value.op)) || value.days_before !== undefined);
  return eachValue(value, (inner, key) => {
    if (NUMBERS.includes(key) || (key === "value" && takesNumber)) return unquoted(inner);
    return key === "levels" ? eachValue(inner, unquoted) : key === "when" ? eachValue(inner, part) : inner;
  });
}

/** A bound that is left out makes room for the weight. */
function withRoom(feature: unknown): unknown {
  if (!isMapping(feature) || !Number.isInteger(feature.weight)) return feature;
  const weight = feature.weight as number;
  const reach = Math.max(DEFAULT_BOUNDS.max, Math.abs(weight));
  return {
    ...feature,
    ...(feature.min === undefined && weight < DEFAULT_BOUNDS.min && { min: -reach }),
    ...(feature.max === undefined && weight > DEFAULT_BOUNDS.max && { max: reach }),
  };
}

export function leniently(spec: unknown): unknown {
  return eachValue(spec, (inner, key) => {
    if (key === "features") return eachValue(inner, (feature) => withRoom(part(feature)));
    return ["tiers", "guardrails", "overrides"].includes(key)
      ? eachValue(inner, part)
      : NUMBERS.includes(key)
        ? unquoted(inner)
        : inner;
  });
}
