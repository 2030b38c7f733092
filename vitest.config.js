import { defineConfig } from "vitest/config";

const shared = { testTimeout: 120_000, hookTimeout: 120_000 };
/** Suites that are slow, or need more than Node. Each has an npm script of its own. */
const APART = {
  docs: ["tests/docs.test.ts"],
  slow: [
    "tests/**/*.crash.test.ts",
    "tests/cli/nothing-lost.test.ts",
    "tests/loop/{scope,evidence,loop}.test.ts",
    "tests/data/formats/binary-files.test.ts",
    "tests/synthetic/generate.test.ts",
    "tests/snapshot/{shapes,leak}.test.ts",
    "tests/campaign/campaign.test.ts",
    "tests/sweep/sweep.test.ts",
    "tests/health/weeks.test.ts",
  ],
  browser: ["tests/browser/*.test.ts"],
  warehouses: ["tests/warehouses/*.test.ts"],
};

export default defineConfig({
  test: {
    maxWorkers: "100%",
    projects: [
      {
        test: {
          ...shared,
          name: "unit",
          // Loading the source afresh for each file is slow, and no test changes it.
          isolate: false,
          include: ["tests/**/*.test.ts"],
          exclude: ["**/node_modules/**", ...Object.values(APART).flat()],
        },
      },
      ...Object.entries(APART).map(([name, include]) => ({
        test: { ...shared, name, include, server: { deps: { inline: ["dt-sql-parser"] } } },
      })),
    ],
  },
});
