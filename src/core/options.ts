// A job's options are one table. Its type, its checks, its flags and a sweep's keys all come from that.
import { distance } from "fastest-levenshtein";
import * as z from "zod/mini";
import { InputError } from "./errors.js";
import type { Notice } from "./notice.js";
import { alsoTelling, warning } from "./notice.js";
import { nameKey, quote, snakeCase, suggest } from "./words.js";

/** How an option stands on the command line. */
export interface Flag {
  help: string;
  /** Its value in the help, such as <file>; none for a switch. */
  value?: string;
  /** Where the flag has other spellings than the option's own name, all of them: "--dir, --output-dir". */
  names?: string;
  /** The default of the command, where the library has none. */
  preset?: string | number;
  /** The environment variable that stands in for it. */
  variable?: string;
  /** The heading above it in the help. */
  group?: string;
  /** It names a file that is read. */
  isInput?: boolean;
}

export interface Option<T = unknown, IsNeeded extends boolean = boolean> {
  schema: z.ZodMiniType<T>;
  /** What a sound value is, to follow "Give". */
  expects: string;
  isNeeded: IsNeeded;
  /** None for an option of the library alone, or one that the command takes as an argument. */
  flag?: Flag;
  kind: "text" | "number" | "switch" | "list" | "other";
  choices?: readonly string[];
}

export type Options = Record<string, Option>;
type ValueOf<O> = O extends Option<infer T> ? T : never;
type NeededIn<Table> = { [Key in keyof Table]: Table[Key] extends { isNeeded: true } ? Key : never }[keyof Table];
type Flat<T> = { [Key in keyof T]: T[Key] };
export type OptionsOf<Table> = Flat<
  { [Key in NeededIn<Table>]: ValueOf<Table[Key]> } & {
    [Key in Exclude<keyof Table, NeededIn<Table>>]?: ValueOf<Table[Key]>;
  }
>;

export interface NumberRange {
  min: number;
  max?: number;
  whole?: boolean;
}

type More = Omit<Flag, "help" | "value">;

function option<T>(kind: Option["kind"], schema: z.ZodMiniType<T>, expects: string, flag?: Flag): Option<T, false> {
  return { kind, schema, expects, flag, isNeeded: false };
}

export const needed = <T>(optional: Option<T>): Option<T, true> => ({ ...optional, isNeeded: true });

export function text(value?: string, help = "", more?: More): Option<string, false> {
  return option("text", z.string(), "text", value === undefined ? undefined : { value, help, ...more });
}

export function number(value: string, help: string, range: NumberRange, more?: More): Option<number, false> {
  const { min, max = Number.MAX_SAFE_INTEGER, whole = false } = range;
  const within = max === Number.MAX_SAFE_INTEGER ? `of ${min} or more` : `from ${min} to ${max}`;
  const schema = (whole ? z.int() : z.number()).check(z.gte(min), z.lte(max));
  return option("number", schema, `a ${whole ? "whole " : ""}number ${within}`, { value, help, ...more });
}

export function whole(value: string, help: string, min: number, max?: number, more?: More): Option<number, false> {
  return number(value, help, { min, max, whole: true }, more);
}

export function oneOf<const T extends string>(
  value: string,
  help: string,
  choices: readonly T[],
  more?: More,
): Option<T, false> {
  return {
    ...option<T>("text", z.enum(choices as [T]) as z.ZodMiniType<T>, "text", { value, help, ...more }),
    choices,
  };
}

export function yesNo(help?: string, more?: More): Option<boolean, false> {
  return option("switch", z.boolean(), "true or false", help === undefined ? undefined : { help, ...more });
}

/** A flag that may be repeated. */
export function list(value: string, help: string, more?: More): Option<readonly string[], false> {
  return option("list", z.array(z.string()), 'a list of texts, such as ["a"]', { value, help, ...more });
}

/** A value of one of these types, as `typeof` names them. Whoever uses it checks the rest. */
export function ofType<T>(types: string[], expects: string, flag?: Flag): Option<T, false> {
  return option(
    "other",
    z.custom<T>((value) => types.includes(typeof value)),
    expects,
    flag,
  );
}

export const signal = (): Option<AbortSignal, false> => ofType(["object"], "an AbortSignal");
export const callback = <T>(): Option<T, false> => ofType(["function"], "a function");

export function flagName(key: string): string {
  return `--${snakeCase(key).replaceAll("_", "-")}`;
}

function checkValue(name: string, { schema, expects, choices }: Option, value: unknown): void {
  if (choices) checkChoice(name, value as string, choices);
  if (schema.safeParse(value).success) return;
  const shown =
    typeof value === "string" ? quote(value) : typeof value === "object" ? "that" : String(value).slice(0, 40);
  throw new InputError(`${name} cannot be ${shown}.`, `Give ${expects}.`);
}

/** For a number that is no option, such as one from the environment. */
export function checkNumber(name: string, value: number, range: NumberRange): number {
  checkValue(name, number("", "", range), value);
  return value;
}

/** Only so near a miss is refused. A program may hand one object to several jobs, each of which takes a part. */
function nearMiss(key: string, known: readonly string[]): string | undefined {
  const slips = key.length < 4 ? 0 : key.length < 8 ? 1 : 2;
  return known.find((each) => distance(nameKey(key), nameKey(each)) <= slips);
}

/** The options that the job has, without those that are null, and a warning for each of the others. */
export function checkOptions<Table extends Options>(table: Table, given: unknown = {}): [OptionsOf<Table>, Notice[]] {
  if (typeof given !== "object" || given === null || Array.isArray(given))
    throw new InputError("the options are not an object.", `Pass them as { ${Object.keys(table)[0]}: ... }.`);
  const options: Record<string, unknown> = {};
  for (const [key, each] of Object.entries(table)) {
    const value = (given as Record<string, unknown>)[key] ?? undefined;
    if (value === undefined) continue;
    checkValue(each.flag && each.kind !== "list" ? flagName(key) : `\`${key}\``, each, value);
    options[key] = value;
  }
  const notices = Object.entries(given).flatMap(([key, value]) => {
    if (Object.hasOwn(table, key) || value === undefined) return [];
    const meant = nearMiss(key, Object.keys(table));
    if (meant) throw new InputError(`there is no option ${quote(key)}.`, `Did you mean ${quote(meant)}?`);
    return warning("unknown_option", `There is no option ${quote(key)} here, so it has no effect.`);
  });
  const lacked = Object.keys(table).find((key) => table[key].isNeeded && options[key] === undefined);
  if (lacked) throw new InputError(`the option \`${lacked}\` is missing.`, `Give ${table[lacked].expects}.`);
  return [options as OptionsOf<Table>, notices];
}

/** A job that checks its options first. */
export function job<Table extends Options, Result extends object>(
  table: Table,
  work: (options: OptionsOf<Table>) => Result | Promise<Result>,
): (
  ...given: object extends OptionsOf<Table> ? [options?: OptionsOf<Table>] : [options: OptionsOf<Table>]
) => Promise<Result> {
  return async (...[given]) => {
    const [options, notices] = checkOptions(table, given);
    return alsoTelling(await work(options), notices);
  };
}

/** The part of a larger set of options that a job takes. */
export function optionsFor<Table extends Options>(table: Table, all: object): OptionsOf<Table> {
  return Object.fromEntries(Object.entries(all).filter(([key]) => Object.hasOwn(table, key))) as OptionsOf<Table>;
}

export function checkChoice<T extends string>(flag: string, value: string, choices: readonly T[]): T {
  if (choices.includes(value as T)) return value as T;
  throw new InputError(`${flag} cannot be ${quote(String(value))}.`, suggest(String(value), choices, "choices"));
}
