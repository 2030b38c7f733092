// Billing periods, as billing systems name them.

/** How many of each there are in a year. A blank is a month. */
export const INTERVALS: readonly [inAYear: number, names: string[]][] = [
  [1, ["year", "yearly", "annual", "annually", "years", "1 year", "12 months"]],
  [2, ["semiannual", "semi-annual", "semiannually", "semi-annually", "half-yearly", "6 months"]],
  [4, ["quarter", "quarterly", "3 months"]],
  [12, ["month", "monthly", "months", "1 month"]],
  [52, ["week", "weekly"]],
];

export function isInterval(label: string): boolean {
  return label === "" || INTERVALS.some(([, names]) => names.includes(label.toLowerCase()));
}
