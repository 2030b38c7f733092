#!/usr/bin/env node
const entry = new URL(process.argv[2] === "run" ? "../dist/run/main-run.js" : "../dist/cli.js", import.meta.url);
await import(entry.href).catch(async (error) => {
  if (error.code !== "ERR_MODULE_NOT_FOUND") throw error;
  const folder = (await import("node:url")).fileURLToPath(new URL("..", import.meta.url));
  process.stderr.write(
    `error: gtm-ar is not built, or lacks a package, in ${folder}. From npm 12 on, an install runs no build.\n` +
      '  In a clone of gtm-ar, run "npm ci && npm install -g ."; its README has the other ways to install.\n',
  );
  process.exitCode = 2;
});
