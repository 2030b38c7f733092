// Observable Plot, rendered to SVG. Colours are the page's CSS variables, so one drawing serves light and dark.
import * as Plot from "@observablehq/plot";
import { parseHTML } from "linkedom";
import { clamp } from "../core/numbers.js";
import { printable } from "../text/blocks.js";
import { Markup } from "./markup.js";

export type Point = [x: number, y: number];

const NEW = "var(--new)";
const OLD = "var(--old)";

function draw(description: string, options: Plot.PlotOptions): Markup {
  const { document } = parseHTML("<!doctype html><html></html>");
  const style = { fontSize: "13px", fontFamily: "inherit" };
  const svg = Plot.plot({
    document,
    width: 440,
    height: 280,
    marginLeft: 52,
    marginBottom: 42,
    marginTop: 28,
    marginRight: 16,
    style,
    ...options,
  });
  svg.querySelector("style")?.remove();
  svg.setAttribute("role", "img");
  svg.setAttribute("aria-label", description);
  // A tenth of a pixel is enough, and keeps the file small.
  return new Markup(
    svg.outerHTML.replace(/ (d|cx|cy|transform)="[^"]*"/g, (attribute) => attribute.replace(/(\.\d)\d+/g, "$1")),
  );
}

function short(text: string, most: number): string {
  const characters = [...printable(text)];
  return characters.length > most ? `${characters.slice(0, most - 1).join("")}…` : characters.join("");
}

const compact = (value: number): string =>
  Math.abs(value) >= 1e6
    ? `${Number((value / 1e6).toPrecision(3))}M`
    : Math.abs(value) >= 1e4
      ? `${Number((value / 1e3).toPrecision(3))}k`
      : String(Number(value.toPrecision(4)));

/** On a true axis: equal distances are equal amounts. A dot marks each knot. */
export function curveChart(points: Point[], range: [number, number]): Markup {
  return draw("Points for each value of the column", {
    ...{ width: 300, height: 130, marginLeft: 30, marginBottom: 22, marginTop: 8, marginRight: 18 },
    x: {
      ticks: points.length === 2 && points[1][0] - points[0][0] === 1 ? points.map(([x]) => x) : 5,
      tickFormat: compact,
      label: null,
      inset: 6,
    },
    y: { domain: range, ticks: 3, grid: true, label: null, nice: true },
    marks: [Plot.line(points, { stroke: NEW, strokeWidth: 2.2 }), Plot.dot(points, { fill: NEW, r: 3 })],
  });
}

export interface WeightChange {
  name: string;
  before: number;
  after: number;
  range: [number, number] | undefined;
}

function weightsHeight(rows: number): number {
  return 50 + rows * 21;
}

export function weightsChart(changes: WeightChange[]): Markup {
  const y = (_: unknown, i: number): number => i;
  return draw("Each feature's weight before and after", {
    ...{ height: weightsHeight(changes.length), marginLeft: 150, marginTop: 4 },
    x: { label: "Weight", labelArrow: false, grid: true, nice: true, ticks: 6 },
    y: {
      type: "point",
      domain: [...changes.keys()],
      tickFormat: (i: number) => short(changes[i].name, 20),
      tickSize: 0,
      label: null,
    },
    marks: [
      Plot.ruleX([0], { strokeOpacity: 0.4 }),
      Plot.ruleY(changes, {
        y,
        x1: (each) => each.range?.[0] ?? each.after,
        x2: (each) => each.range?.[1] ?? each.after,
        stroke: NEW,
        strokeOpacity: 0.28,
        strokeWidth: 9,
      }),
      Plot.dot(changes, { y, x: "before", stroke: OLD, strokeWidth: 2, r: 4 }),
      Plot.dot(changes, { y, x: "after", fill: NEW, r: 4.5 }),
    ],
  });
}

/** `steps` are the best so far, from trial 0; `sample` are some of all the trials. */
export function convergenceChart(steps: Point[], sample: Point[], label: string, rowsBeside: number): Markup {
  const values = steps.map(([, value]) => value);
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const floor = low - (high - low || 0.01) * 0.15;
  const last = steps[steps.length - 1][0];
  return draw("The best value so far, trial by trial", {
    height: clamp(weightsHeight(rowsBeside), 240, 420),
    x: {
      type: "symlog",
      label: "Trials (log scale)",
      labelArrow: false,
      ticks: [0, 10, 100, 1e3, 1e4, 1e5, 1e6, 1e7].filter((tick) => tick <= last),
      tickFormat: compact,
    },
    y: { label, labelArrow: false, grid: true, nice: true, ticks: 5 },
    marks: [
      Plot.dot(
        sample.filter(([, value]) => value >= floor),
        { fill: OLD, fillOpacity: 0.45, r: 1.6 },
      ),
      Plot.line(steps, { curve: "step-after", stroke: NEW, strokeWidth: 2.2 }),
    ],
  });
}

/** Two rising curves on the unit square, and the diagonal that chance would give. */
export function shareChart(before: Point[], after: Point[], xLabel: string, yLabel: string, markAt?: number): Markup {
  const axis = {
    domain: [0, 1],
    tickFormat: (share: number) => `${Math.round(share * 100)}%`,
    ticks: 5,
    labelArrow: false,
  };
  return draw(`${yLabel} against ${xLabel}`, {
    height: 310,
    x: { ...axis, label: xLabel },
    y: { ...axis, label: yLabel, grid: true },
    marks: [
      Plot.line(
        [
          [0, 0],
          [1, 1],
        ],
        { strokeOpacity: 0.3, strokeDasharray: "3 4" },
      ),
      Plot.ruleX(markAt === undefined ? [] : [markAt], { strokeOpacity: 0.4 }),
      Plot.line(before, { stroke: OLD, strokeWidth: 2 }),
      Plot.line(after, { stroke: NEW, strokeWidth: 2.4 }),
    ],
  });
}

export function distributionChart(
  bins: { from: number; to: number; accounts: number }[],
  tiers: { name: string; from: number; to: number }[],
): Markup {
  return draw("Accounts by score, with the tiers' cut-offs", {
    height: 310,
    marginTop: 44,
    x: { label: "Score", labelArrow: false },
    y: { label: "Accounts", labelArrow: false, grid: true, ticks: 5, nice: true, tickFormat: compact },
    marks: [
      Plot.rectY(bins, { x1: "from", x2: "to", y: "accounts", fill: NEW, fillOpacity: 0.75, inset: 0.5 }),
      Plot.ruleX(tiers.slice(1), { x: "from", strokeDasharray: "4 3" }),
      Plot.text(tiers, {
        x: (tier) => (tier.from + tier.to) / 2,
        text: (tier) => short(tier.name, 8),
        frameAnchor: "top",
        dy: -17,
        fontWeight: 700,
      }),
    ],
  });
}

/** The objective for each size of card, with the one that was chosen marked. */
export function sizesChart(sizes: readonly { lines: number; value: number }[], chosen: number, label: string): Markup {
  const axes = { x: "lines", y: "value" };
  const own = sizes.filter(({ lines }) => lines === chosen);
  const most = Math.max(...sizes.map(({ lines }) => lines));
  return draw(`${label} against the number of lines`, {
    x: { label: "Lines", labelArrow: false, domain: [0, most], ticks: Math.min(most, 10), tickFormat: "d", inset: 8 },
    y: { label, labelArrow: false, grid: true, nice: true, ticks: 5, insetTop: 14 },
    marks: [
      Plot.line(sizes, { ...axes, stroke: NEW, strokeWidth: 2 }),
      Plot.dot(sizes, { ...axes, fill: NEW, r: 2.5 }),
      Plot.dot(own, { ...axes, stroke: NEW, strokeWidth: 2, r: 7 }),
      Plot.text(own, { ...axes, text: ({ value }) => value.toFixed(3), dy: 20, fontWeight: 700 }),
    ],
  });
}

/** What was predicted against what happened. On the diagonal the two agree. */
export function calibrationChart(points: Point[], event: string): Markup {
  const top = Math.min(1, Math.ceil(Math.max(...points.flat()) * 10 + 0.2) / 10);
  const axis = {
    domain: [0, top],
    tickFormat: (share: number) => `${Math.round(share * 100)}%`,
    ticks: 5,
    labelArrow: false,
  };
  return draw(`The share that ${event}, predicted against real`, {
    x: { ...axis, label: "Predicted" },
    y: { ...axis, label: `Really ${event}`, grid: true },
    marks: [
      Plot.line(
        [
          [0, 0],
          [top, top],
        ],
        { strokeOpacity: 0.3, strokeDasharray: "3 4" },
      ),
      Plot.line(points, { stroke: NEW, strokeWidth: 2 }),
      Plot.dot(points, { fill: NEW, r: 4 }),
    ],
  });
}

export interface PeriodPoint {
  day: Date;
  value: number | null;
  /** What it is held against. */
  other: number | null;
  band: [low: number | null, high: number | null];
}

export function periodsChart(points: readonly PeriodPoint[], label: "AUC" | "Share"): Markup {
  const lowest = Math.min(0.5, ...points.flatMap(({ band, value, other }) => [band[0] ?? 1, value ?? 1, other ?? 1]));
  return draw(`${label} in each period`, {
    x: { type: "utc", label: null, ticks: 5, inset: 8 },
    y: {
      label,
      labelArrow: false,
      grid: true,
      ticks: 5,
      domain: [label === "AUC" ? lowest : 0, 1],
      ...(label === "Share" && { tickFormat: "%" }),
    },
    marks: [
      Plot.areaY(points, {
        x: "day",
        y1: ({ band }) => band[0],
        y2: ({ band }) => band[1],
        fill: NEW,
        fillOpacity: 0.15,
      }),
      Plot.line(points, { x: "day", y: "other", stroke: OLD, strokeDasharray: "4 3" }),
      Plot.line(points, { x: "day", y: "value", stroke: NEW, strokeWidth: 2 }),
      Plot.dot(points, { x: "day", y: "value", fill: NEW, r: 3 }),
    ],
  });
}
