/** What exports write for an empty cell, in lower case. */
export const BLANK_WORDS: readonly string[] = ["", "na", "n/a", "#n/a", "null", "nan", "<na>", "\\n", "(blank)"];
export const YES_WORDS: readonly string[] = ["1", "1.0", "yes", "y", "true", "t", "true.", "yes."];
export const NO_WORDS: readonly string[] = ["0", "0.0", "no", "n", "false", "f", "false.", "no."];

const BLANKS = new Set(BLANK_WORDS);

/** Levels match trimmed and in any letter case. */
export function levelKey(text: string): string {
  return text.trim().toLowerCase();
}

export function isBlank(text: string): boolean {
  return BLANKS.has(levelKey(text));
}

/** A DECIMAL of three places or more writes 2 as 2.000, which still matches the level 2. The SQL does the same with RTRIM. */
export function withoutZeros(key: string): string {
  return key.length < 60 && /\..{2,}0$/.test(key) ? key.replace(/0+$/, "").replace(/\.+$/, "") : key;
}

/** 1 for a way of writing yes, 0 for no, NaN for anything else. */
export function yesOrNo(text: string): number {
  const key = levelKey(text);
  if (YES_WORDS.includes(key)) return 1;
  return NO_WORDS.includes(key) ? 0 : Number.NaN;
}

function otherSpellings(key: string, allYesOrNo: boolean): readonly string[] {
  if (allYesOrNo) return yesOrNo(key) === 1 ? YES_WORDS : NO_WORDS;
  if (!/^-?(0|[1-9]\d{0,12})(\.\d+)?$/.test(key)) return [];
  const value = Number(key);
  return [String(value), value.toFixed(1), value.toFixed(2)].filter((text) => Number(text) === value);
}

/**
 * Every cell text that matches a level, to that level's value. A yes/no column matches however it spells yes
 * and no, and level 2 matches "2.0". Scoring, SQL and JavaScript all use this one table, so they agree.
 */
export function levelSpellings(levels: Record<string, number>): Map<string, number> {
  const spellings = new Map(Object.entries(levels).map(([level, value]) => [levelKey(level), value]));
  const keys = [...spellings.keys()];
  const allYesOrNo = keys.every((key) => !Number.isNaN(yesOrNo(key)));
  for (const key of keys) {
    for (const text of otherSpellings(key, allYesOrNo)) {
      if (!spellings.has(text)) spellings.set(text, spellings.get(key) as number);
    }
  }
  return spellings;
}

/** Every cell text that equals a condition's value. */
export function valueSpellings(value: string): string[] {
  return [...levelSpellings({ [value]: 1 }).keys()];
}

/** What is dropped from a multi-select cell, and what separates its items as a semicolon does. */
export const ITEM_MARKS = { dropped: [" ", '"', "'", "[", "]", "{", "}", "\r"], separators: [",", "|", "\n"] } as const;

/** A multi-select cell as ";a;b;", in which the key of one item is found as it stands. The SQL does the same with REPLACE. */
export function itemsKey(text: string): string {
  const bare = ITEM_MARKS.dropped.reduce((rest, mark) => rest.replaceAll(mark, ""), levelKey(text));
  return `;${ITEM_MARKS.separators.reduce((rest, mark) => rest.replaceAll(mark, ";"), bare)};`;
}
