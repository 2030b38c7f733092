import { execFileSync } from "node:child_process";
import { rmSync } from "node:fs";
import { build } from "esbuild";
import { buildKernel } from "./build-kernel.js";
import { BUNDLE } from "./bundle.js";

await buildKernel();
rmSync("dist", { recursive: true, force: true });

// One bundle, split at each dynamic import, loads several times faster than the same modules one by one.
const split = { chunkNames: "chunks/[name]-[hash]", splitting: true, ...BUNDLE };
await build({
  entryPoints: {
    cli: "src/cli/main.ts",
    index: "src/index.ts",
    "sweep-job": "src/cli/workers/sweep-job.ts",
    helper: "src/cli/workers/helper.ts",
  },
  outdir: "dist",
  ...split,
});
await build({ entryPoints: ["src/cli/main-run.ts"], outdir: "dist/run", ...split });

execFileSync(process.execPath, ["node_modules/typescript/bin/tsc", "--emitDeclarationOnly", "--noCheck"], {
  stdio: "inherit",
});
