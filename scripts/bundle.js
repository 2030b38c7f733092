import { readFileSync } from "node:fs";

/** How esbuild bundles the source. */
export const BUNDLE = {
  bundle: true,
  format: "esm",
  platform: "node",
  target: "node20",
  mainFields: ["module", "main"],
  minifyWhitespace: true,
  minifySyntax: true,
  define: { VERSION: JSON.stringify(JSON.parse(readFileSync("package.json", "utf8")).version) },
  // These find a binary beside themselves, or are large and serve one command.
  external: [
    "parquet-wasm",
    "libsql",
    "bullmq",
    "ioredis",
    "@anthropic-ai/sdk",
    "@duckdb/node-api",
    "@observablehq/plot",
    "linkedom",
  ],
  banner: {
    js: 'import{createRequire as __createRequire}from"node:module";const require=__createRequire(import.meta.url);',
  },
  logLevel: "warning",
};
