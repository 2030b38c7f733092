// A card's arithmetic as expressions, for any language that can choose between values.

import type { Part } from "../core/card/bands.js";
import { InputError } from "../core/errors.js";
import { UNIT } from "../core/model/features.js";
import { levelKey, yesOrNo } from "../core/model/levels.js";
import type { Condition, Spec } from "../core/model/spec.js";
import { conditionsOf, isCard, withoutIdle } from "../core/model/spec.js";
import { ladderOf } from "../core/model/tiers.js";
import { factsOn } from "../text/column-words.js";

export type Branch = [test: string, result: string];

/** Every column has its type: numbers, dates or text. */
export interface Language {
  /** For a date, the days since it. */
  number(input: Condition): string;
  lacksNumber(input: Condition): string;
  /** Absent where comparing a blank is false anyway. */
  hasNumber?(input: Condition): string;
  lacksText(column: string): string;
  /** In any letter case. */
  isAmong(column: string, values: readonly string[]): string;
  /** `item` is as in ";sso;". The cell is held against it in small letters, with no spaces and with ; around each item. */
  includes(column: string, item: string): string;
  string(text: string): string;
  all(tests: string[]): string;
  not(test: string): string;
  /** The result of the first branch that holds. */
  choose(branches: Branch[], otherwise: string): string;
}

export function requireCard(spec: Spec, wanted: string): void {
  if (!isCard(withoutIdle(spec)))
    throw new InputError(
      `${wanted} is for a card, and this spec has curves or levels.`,
      "Fit one with `gtm-ar run --card 12`, or export this spec with --format sql.",
    );
}

/** 1 or 0 where the only value is a yes or a no; else NaN. */
export const flagAmong = (values: readonly string[]): number => (values.length === 1 ? yesOrNo(values[0]) : Number.NaN);

const FLAG_WORDS = [
  ["no", "false"],
  ["yes", "true"],
];

/** What a trimmed cell in small letters is held against. A typed column may write a yes or a no in another way. */
export function keysAmong(values: readonly string[]): string[] {
  return [...new Set([...values.map(levelKey), ...(FLAG_WORDS[flagAmong(values)] ?? [])])];
}

export class Formulas {
  constructor(
    private readonly spec: Spec,
    private readonly language: Language,
  ) {}

  private isBlank(input: Condition): string {
    const { spec, language } = this;
    const compared = conditionsOf(spec).find(
      ({ column, value }) => column === input.column && typeof value === "number",
    );
    return compared || factsOn(spec, input.column).range
      ? language.lacksNumber(compared ?? input)
      : language.lacksText(input.column);
  }

  private tests(condition: Condition): string[] {
    const { language } = this;
    const { column, op, value = [], blank_codes: codes = [] } = condition;
    if (typeof value === "number") {
      const input = language.number(condition);
      return [
        ...(language.hasNumber ? [language.hasNumber(condition)] : []),
        `${input} ${op === "==" ? "=" : op === "!=" ? "<>" : op} ${value}`,
        ...codes.flatMap((code) => (typeof code === "number" ? `${input} <> ${code}` : [])),
      ];
    }
    if (op === "contains") return [language.includes(column, `;${levelKey(String(value)).replaceAll(" ", "")};`)];
    if (op === "blank") return [this.isBlank(condition)];
    const isFilled = language.not(this.isBlank(condition));
    if (op === "not_blank") return [isFilled];
    const isAmong = language.isAmong(column, [value].flat());
    return op === "==" || op === "in" ? [isAmong] : [isFilled, language.not(isAmong)];
  }

  private allHold(when: readonly Condition[]): string {
    const tests = [...new Set(when.flatMap((condition) => this.tests(condition)))];
    return tests.length === 1 ? tests[0] : this.language.all(tests);
  }

  points(part: Part): string {
    const { language } = this;
    if (part.kind === "rule") return language.choose([[this.allHold(part.when), String(part.points)]], "0");
    const { input, blank } = part;
    if (part.kind === "levels") {
      const named = part.bands.map(
        ({ values, points }): Branch => [language.isAmong(input.column, values), String(points)],
      );
      return language.choose(
        blank === part.other && named.length > 0 ? named : [[this.isBlank(input), String(blank)], ...named],
        String(part.other),
      );
    }
    const ranges = part.bands.flatMap(({ below, points }): Branch[] =>
      below ? [[`${language.number(input)} ${below.op} ${below.value}`, String(points)]] : [],
    );
    return language.choose(
      [[language.lacksNumber(input), String(blank)], ...ranges],
      String(part.bands[part.bands.length - 1].points),
    );
  }

  overrides(): Branch[] {
    return (this.spec.overrides ?? []).map(({ when, tier }) => [this.allHold(when), this.language.string(tier)]);
  }

  tier(score: string, first: Branch[] = this.overrides()): string {
    const { names, cutoffs } = ladderOf(this.spec.tiers);
    const { string, choose } = this.language;
    const branches = [
      ...first,
      ...cutoffs.map((cutoff, i): Branch => [`${score} >= ${cutoff / UNIT}`, string(names[i + 1])]).reverse(),
    ];
    return branches.length > 0 ? choose(branches, string(names[0])) : string(names[0]);
  }
}
