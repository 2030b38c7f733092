import { isBlank, levelKey, levelSpellings } from "../../core/model/levels.js";
import type { Spec } from "../../core/model/spec.js";
import type { Notice } from "../../core/notice.js";
import { warning } from "../../core/notice.js";
import { count, quote, quoteList } from "../../core/words.js";
import type { DataTable } from "../cells/table.js";

/** An unlisted value is common from this many rows, and this share of them. */
const COMMON = { rows: 20, share: 0.05 };
/** A value rarer than this in a batch is not tallied there, which keeps memory flat on free text. */
const LEAST_TALLIED = 0.01;

interface Tally {
  feature: string;
  column: string;
  levels: string[];
  /** Each spelling of a level, to its place in `levels`. */
  places: Map<string, number>;
  seen: Set<number>;
  unlisted: Map<string, number>;
}

/**
 * Watches for a category that was renamed since the spec was written, which `other` would hide:
 * a listed level that no row has, beside a common value that is not listed.
 */
export class RenamedLevels {
  private readonly tallies: Tally[];
  private rows = 0;

  constructor(spec: Spec) {
    this.tallies = Object.entries(spec.features).flatMap(([feature, { column = feature, levels, other }]) => {
      if (!levels || other === undefined) return [];
      const names = Object.keys(levels);
      const places = levelSpellings(Object.fromEntries(names.map((name, place) => [name, place])));
      return { feature, column, levels: names, places, seen: new Set<number>(), unlisted: new Map<string, number>() };
    });
  }

  /** Takes in a whole table, or the next batch of one. */
  see(table: DataTable): this {
    this.rows += table.rows;
    for (const { column, places, seen, unlisted } of this.tallies) {
      const { codes = [], labels = [] } = table.find(column)?.labels() ?? {};
      const sizes = new Uint32Array(labels.length);
      for (let row = 0; row < codes.length; row++) sizes[codes[row]]++;
      for (const [code, label] of labels.entries()) {
        if (sizes[code] === 0) continue;
        const place = places.get(levelKey(label));
        if (place !== undefined) seen.add(place);
        else if (sizes[code] >= table.rows * LEAST_TALLIED && !isBlank(label))
          unlisted.set(label, (unlisted.get(label) ?? 0) + sizes[code]);
      }
    }
    return this;
  }

  notices(source: string): Notice[] {
    return this.tallies.flatMap(({ feature, column, levels, seen, unlisted }) => {
      const absent = levels.filter((_, place) => !seen.has(place));
      const [value, rows] = [...unlisted].reduce((a, b) => (b[1] > a[1] ? b : a), ["", 0]);
      if (absent.length === 0 || rows < Math.max(COMMON.rows, this.rows * COMMON.share)) return [];
      return warning(
        "renamed_level",
        `${source}: ${quote(column)} is ${quote(value)} in ${count(rows, "row")}, which the spec scores as \`other\`, and is never ${quoteList(absent)}. If a level was renamed, add its new name to the levels of ${quote(feature)}.`,
        { file: source, column },
      );
    });
  }
}
