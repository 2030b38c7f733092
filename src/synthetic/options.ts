import type { OptionsOf } from "../core/options.js";
import { whole } from "../core/options.js";
import { SEED } from "../validation/options.js";

export const EXAMPLE_OPTIONS = {
  rows: whole("<n>", "how many accounts (default: 5000; for company, 600)", 1, 10_000_000),
  seed: SEED,
};

export type ExampleOptions = OptionsOf<typeof EXAMPLE_OPTIONS>;
