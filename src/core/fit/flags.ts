// Yes-or-no facts within a column: an item of a multi-select cell, or a word such as Unlimited among numbers.
import { whereAllHold } from "../model/conditions.js";
import { itemsKey } from "../model/levels.js";
import type { Condition, Feature, Spec } from "../model/spec.js";
import type { Column, Table } from "../model/table.js";
import { sum } from "../numbers.js";
import { countLevels, fewRows, flagTerm, type NumberTerm } from "./terms.js";

const MOST_ITEMS = 20;
const MOST_WORDS = 3;

/** The commonest items, if the cells are lists drawn from a short menu. "Austin, TX" is no list: its parts never change places. */
function itemsOf(column: Column, rows: Uint32Array): string[] {
  const levels = [...countLevels(column, rows).values()];
  const items = new Map<string, { label: string; rows: number; places: Set<number> }>();
  let [filled, listed] = [0, 0];
  for (const { label, rows: size } of levels.slice(0, 20_000)) {
    const parts = label
      .slice(0, 2000)
      .replace(/["[\]{}]|(?<!\w)'|'(?!\w)/g, "")
      .split(/[;,|\n]/)
      .map((part) => part.trim())
      .filter(Boolean);
    filled += size;
    listed += parts.length > 1 ? size : 0;
    for (const [place, part] of parts.entries()) {
      const item = items.get(itemsKey(part)) ?? { label: part, rows: 0, places: new Set() };
      item.rows += size;
      items.set(itemsKey(part), item).get(itemsKey(part))?.places.add(place);
    }
  }
  const common = [...items.values()]
    .sort((a, b) => b.rows - a.rows || (a.label < b.label ? -1 : 1))
    .slice(0, MOST_ITEMS);
  const isMenu = items.size <= Math.min(200, levels.length) && common.every(({ label }) => label.length <= 60);
  const doMove = common.filter(({ places }) => places.size > 1).length >= common.length / 3;
  return listed > filled / 10 && isMenu && doMove ? common.map(({ label }) => label) : [];
}

/** The words that fill a twentieth of a column of numbers or more. */
export function commonWords(column: Column, rows: Uint32Array): string[] {
  if (column.kind() !== "number" || !column.hasWords()) return [];
  const numbers = column.numbers();
  return [
    ...countLevels(
      column,
      rows.filter((row) => Number.isNaN(numbers[row])),
    ).values(),
  ]
    .filter((level) => level.rows >= Math.max(2, rows.length / 20) && /\p{L}/u.test(level.label))
    .slice(0, MOST_WORDS)
    .map(({ label }) => label);
}

export function flagsOf(table: Table, column: Column, rows: Uint32Array): NumberTerm[] {
  const conditions: Condition[] =
    column.kind() === "text"
      ? itemsOf(column, rows).map((value) => ({ column: column.name, op: "contains", value }))
      : commonWords(column, rows).map((value) => ({ column: column.name, op: "==", value }));
  return conditions.flatMap((condition) => {
    const holds = whereAllHold(table, [condition], rows, "the fit");
    return Math.min(sum(holds), rows.length - sum(holds)) < fewRows(rows.length)
      ? []
      : flagTerm(condition, Float64Array.from(holds));
  });
}

/** The spec, naming the common words wherever it takes their column as numbers, so that no export takes them for mistakes. */
export function withCommonWords(spec: Spec, table: Table, rows: Uint32Array): Spec {
  const found = new Map<string, string[]>();
  const named = <T extends Condition | Feature>(reader: T, column: string): T => {
    if (reader.days_before !== undefined) return reader;
    if (!found.has(column)) found.set(column, commonWords(table.require(column, "the fit"), rows));
    const words = found.get(column) as string[];
    return words.length > 0 ? { ...reader, blank_codes: [...(reader.blank_codes ?? []), ...words] } : reader;
  };
  const features = Object.entries(spec.features).map(([name, feature]) => {
    const when = feature.when?.map((each) => (typeof each.value === "number" ? named(each, each.column) : each));
    return [name, when ? { ...feature, when } : feature.levels ? feature : named(feature, feature.column ?? name)];
  });
  return { ...spec, features: Object.fromEntries(features) };
}
