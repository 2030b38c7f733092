#!/usr/bin/env node
await import(process.argv[2] === "run" ? "../dist/run/main-run.js" : "../dist/cli.js");
