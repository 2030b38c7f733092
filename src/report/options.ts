import type { OptionsOf } from "../core/options.js";
import { text } from "../core/options.js";
import { DATA_OPTIONS, dataOption } from "../data/options.js";
import { REVIEW_OPTIONS } from "../tuning/options.js";

export const REPORT_OPTIONS = {
  ...DATA_OPTIONS,
  journal: REVIEW_OPTIONS.journal,
  data: dataOption("the accounts, for ROC, revenue capture, distribution and tier movement"),
  run: text("<id>", "the run to report on (default: the latest search)"),
  /** Without it, the library returns the page. */
  out: text("<file>", "the page to write", { preset: "report.html" }),
};

export type ReportOptions = OptionsOf<typeof REPORT_OPTIONS>;
