import { score } from "../../src/scoring/score.js";
import { accounts } from "../support.js";

const line = (weight, ...when) => ({
  weight,
  min: -60,
  max: 60,
  when: when.map(([column, op, value, more]) => ({ column, op, value, ...more })),
});

/** Every kind of line, with a blank that would pass for a low number. */
export const CARD = {
  intercept: 40,
  features: {
    a: line(-8, ["reports", "<", 2]),
    b: line(12, ["reports", ">=", 5]),
    c: line(13, ["reports", ">=", 9]),
    d: line(-30, ["seat use", "<=", 0.25]),
    e: line(-6, ["seat use", "blank"]),
    f: line(9, ["industry", "in", ["Real Estate", 'O\'Neil "Ltd"']]),
    g: line(-4, ["industry", "!=", "Retail"]),
    h: line(-15, ["tickets", ">", 2], ["industry", "not_in", ["Retail"]]),
    i: line(35, ["tickets", "==", 0]),
    j: line(7, ["seen", "<", 14, { days_before: "2025-03-31" }]),
    k: line(5, ["apps", "contains", "Slack"]),
  },
  columns: { reports: { label: "Reports opened, last 90 days", typical: 4, range: [0, 12], whole: true } },
  overrides: [{ when: [{ column: "tickets", op: ">=", value: 5 }], tier: "D" }],
  calibration: [
    [0, 0.4],
    [30, 0.6145],
    [62, 0.7],
    [100, 0.97],
  ],
};

export const ROWS = accounts(240, (random) => {
  const maybe = (value) => (random.chance(0.15) ? null : value);
  return {
    reports: maybe(random.below(12)),
    "seat use": maybe(random.below(9) / 8),
    industry: maybe(["Real Estate", "retail", 'O\'Neil "Ltd"', "Law"][random.below(4)]),
    tickets: maybe(random.below(6)),
    seen: maybe(`2025-03-${10 + random.below(20)}`),
    apps: maybe(["Slack;Jira", "Jira", "Slackware", "Jira, slack"][random.below(4)]),
  };
});

export const SCORED = (await score({ data: ROWS, spec: CARD })).accounts;
