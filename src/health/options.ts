import type { OptionsOf } from "../core/options.js";
import { callback, signal, text, whole, yesNo } from "../core/options.js";
import { READ_OPTIONS } from "../data/options.js";

export const DEFAULT_DIR = "health";
export const DEFAULT_LINES = 12;

export const HEALTH_OPTIONS = {
  /** The folder of exports. By default it is the one that was read before, or else the current one. */
  folder: text(),
  dir: text("<dir>", "where the card, the lists and the page are kept (default: health)"),
  asOf: text("<date>", "act as if the exports were taken as this day began (default: the day after the data's end)"),
  horizon: whole("<days>", "how far ahead a new card looks (default: 180)", 7, 3660),
  card: whole("<lines>", "the most lines of a new card (default: 12)", 1, 50),
  incumbentColumn: text("<column>", "the score that you use today, a column of the accounts file"),
  refit: yesNo("fit a challenger, and keep it only if it beats the card in use"),
  ...READ_OPTIONS,
  signal: signal(),
  /** What is being done, and where it is known what share of that is done. */
  onProgress: callback<(step: string, share?: number) => void>(),
};

export type HealthOptions = OptionsOf<typeof HEALTH_OPTIONS>;
