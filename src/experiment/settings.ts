import { join } from "node:path";
import { checkNumber, type NumberRange } from "../core/options.js";

export interface Thresholds {
  pWinner: number;
  pTrend: number;
  /** In percent. */
  liftWin: number;
  resamples: number;
}

export interface Settings extends Thresholds {
  /** The log's path. */
  log: string;
  highVolume: string[];
  maxVariants: number;
}

/** Growth Engine's environment variables, with its defaults. `dir` outranks GROWTH_ENGINE_DATA_DIR. */
export function settingsFrom(environment: Record<string, string | undefined>, dir?: string): Settings {
  const read = (name: string, fallback: number, range: NumberRange): number =>
    checkNumber(name, environment[name]?.trim() ? Number(environment[name]) : fallback, range);
  return {
    log: join(dir ?? (environment.GROWTH_ENGINE_DATA_DIR || "data/experiments"), "experiments.jsonl"),
    pWinner: read("P_WINNER", 0.05, { min: 0, max: 1 }),
    pTrend: read("P_TREND", 0.1, { min: 0, max: 1 }),
    liftWin: read("LIFT_WIN", 15, { min: 0 }),
    resamples: read("BOOTSTRAP_ITERATIONS", 1000, { min: 10, max: 1_000_000, whole: true }),
    highVolume: (environment.HIGH_VOLUME_AGENTS ?? "content,email").split(",").map((name) => name.trim().toLowerCase()),
    maxVariants: read("BATCH_MODE_MAX_VARIANTS", 10, { min: 2, max: 1000, whole: true }),
  };
}

/** As the log has them. */
export function recordedThresholds({ pWinner, pTrend, liftWin }: Thresholds): {
  p_winner: number;
  p_trend: number;
  lift_win: number;
} {
  return { p_winner: pWinner, p_trend: pTrend, lift_win: liftWin };
}
