// A spec as rows for a spreadsheet: what every account starts with, each line's points, the tiers and the overrides.

import type { Condition, Spec } from "../core/model/spec.js";
import { isCard, withoutIdle } from "../core/model/spec.js";
import { csvText } from "../data/formats/write-csv.js";
import { byWeight, describeRule, pointRows, tierRows } from "../text/scorecard.js";

const HEADER = ["kind", "name", "when", "points", "tier", "column_1", "op_1", "value_1", "column_2", "op_2", "value_2"];

type Row = (string | null)[];

/** The first two conditions in columns of their own, for a tool that builds rules from them. */
function parts(when: readonly Condition[]): Row {
  return when.length > 2
    ? []
    : when.flatMap(({ column, op, value = [] }) => [column, op === "==" ? "is" : op, [value].flat().join("; ")]);
}

export async function specToCsv(spec: Spec): Promise<string> {
  const features = byWeight(withoutIdle(spec)).flatMap(([name, feature]): Row[] => {
    const { when, label = name, weight, column = name, curve } = feature;
    if (when) return [["line", label, describeRule(when), String(weight), null, ...parts(when)]];
    // Between a curve's rows the points run in a straight line.
    return pointRows(feature).map(([text, points]) => [
      curve ? "curve" : "line",
      label,
      text,
      String(points),
      null,
      column,
    ]);
  });
  const rows: Row[] = [
    ["start", null, "every account", String(spec.intercept)],
    ...features,
    ...(isCard(spec) ? [["blanks", null, 'a blank cell is not 0: it meets no condition but "is blank"']] : []),
    ["range", null, `keep the total within 0 to ${spec.max_score}`],
    ...tierRows(spec).map(([tier, range]) => ["tier", null, range, null, tier]),
    ...(spec.overrides ?? []).map(({ when, tier, reason = null }) => [
      "override",
      reason,
      describeRule(when),
      null,
      tier,
      ...parts(when),
    ]),
  ];
  return csvText(HEADER.map((name, i) => [name, rows.map((row) => row[i] ?? null)]));
}
