// Holds a name against the lexicon. Only whole words match: "usd" is in `mrr_usd` and `MRRUSD`, and not in `minus_discounts`.
import { nameKey, snakeCase } from "../core/words.js";
import { ABBREVIATIONS, CONCEPTS, type Concept } from "./lexicon.js";

const PATTERNS = new Map<Concept, RegExp[]>();
const SPELLINGS = new Map<string, string[]>();

function patternsOf(concept: Concept): RegExp[] {
  const patterns =
    PATTERNS.get(concept) ??
    CONCEPTS[concept].map((phrase) => new RegExp(`(?<![^_])(?:${phrase.replaceAll(" ", "_?")})(?![^_])`));
  PATTERNS.set(concept, patterns);
  return patterns;
}

/** A name as words: whole, and without what a CRM adds to it, which is Salesforce's __c, a remark in brackets or the name of its table. */
function spellingsOf(name: string): string[] {
  if (SPELLINGS.size > 10_000) SPELLINGS.clear();
  const known = SPELLINGS.get(name);
  if (known) return known;
  const whole = name
    .slice(0, 200)
    .normalize("NFKC")
    .replace(/__c$/, "")
    .replace(/([A-Z])([A-Z][a-z]{2})/g, "$1 $2");
  const steps = whole.split(/\.(?=[a-z$])/i);
  const [holder, last] = steps.length > 1 ? steps.slice(-2) : [];
  // Within customers.id the holder is the meaning, and within properties.time it is noise.
  const inner =
    last === undefined
      ? []
      : [`${holder.replace(/s$/, "")} ${last}`, ...(/^(id|name|email)$/i.test(last) ? [] : [last])];
  const written = [whole, whole.replace(/(?<=\S) *\([^()]*\)\s*$/, ""), ...inner].map(snakeCase);
  const writtenOut = written.map((words) => words.replace(/[^_]+/g, (word) => ABBREVIATIONS.get(word) ?? word));
  const spellings = [...new Set([...written, ...writtenOut])];
  SPELLINGS.set(name, spellings);
  return spellings;
}

function fits(name: string, pattern: RegExp): boolean {
  return spellingsOf(name).some((words) => pattern.test(words));
}

/** Whether a column's name, or a value, speaks of any of these. */
export function says(name: string, ...concepts: Concept[]): boolean {
  return concepts.some((concept) => patternsOf(concept).some((pattern) => fits(name, pattern)));
}

/** The columns whose names speak of these, the likeliest first. */
export function bestNamed<T extends { name: string }>(columns: readonly T[], ...concepts: Concept[]): T[] {
  const patterns = concepts.flatMap(patternsOf);
  return [...new Set(patterns.flatMap((pattern) => columns.filter(({ name }) => fits(name, pattern))))];
}

/** A test for the columns with these names, however they are cased or spaced. */
export function named(names: readonly (string | undefined)[]): (column: string) => boolean {
  const keys = new Set(names.flatMap((name) => (name === undefined ? [] : nameKey(name))));
  return (column) => keys.has(nameKey(column));
}
