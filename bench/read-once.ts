// Prints the seconds that reading one file takes. scale.ts runs it in a process of its own.
import { readTable } from "../src/data/formats/read.js";

const started = performance.now();
for (const column of (await readTable(process.argv[2])).columns.slice(1)) column.numbers();
console.log((performance.now() - started) / 1000);
