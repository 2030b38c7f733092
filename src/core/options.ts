import { InputError } from "./errors.js";
import { quote, suggest } from "./words.js";

export interface NumberRange {
  min: number;
  max?: number;
  whole?: boolean;
}

/** Checks a numeric option, for the command line and the library alike. */
export function checkNumber<T extends number | undefined>(
  flag: string,
  value: T,
  { min, max = Number.MAX_SAFE_INTEGER, whole = false }: NumberRange,
): T {
  if (
    value === undefined ||
    (typeof value === "number" && value >= min && value <= max && (!whole || Number.isInteger(value)))
  )
    return value;
  const range = max === Number.MAX_SAFE_INTEGER ? `of ${min} or more` : `from ${min} to ${max}`;
  throw new InputError(`${flag} cannot be ${value}.`, `Give a ${whole ? "whole " : ""}number ${range}.`);
}

export function checkChoice<T extends string>(flag: string, value: string, choices: readonly T[]): T {
  if (choices.includes(value as T)) return value as T;
  throw new InputError(`${flag} cannot be ${quote(String(value))}.`, suggest(String(value), choices, "choices"));
}
