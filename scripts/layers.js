// What each folder of src may import. `npm run lint` fails on any other import, and on files that form a circle.
import { readdirSync, readFileSync } from "node:fs";
import { posix } from "node:path";
import { fileURLToPath } from "node:url";

const SHARED = ["validation", "sql", "schema", "data", "text", "io", "core"];
const JOBS = [
  "health",
  "sweep",
  "campaign",
  "snapshot",
  "tuning",
  "scoring",
  "export",
  "report",
  "synthetic",
  "experiment",
  "loop",
];

export const MAY_IMPORT = {
  cli: [...JOBS, ...SHARED],
  "index.ts": [...JOBS, ...SHARED],
  health: ["snapshot", "report", "export", "tuning", "scoring", ...SHARED],
  sweep: ["report", "tuning", "scoring", "loop", ...SHARED],
  campaign: ["experiment", "scoring", ...SHARED],
  snapshot: ["report", "tuning", ...SHARED],
  report: ["tuning", "scoring", ...SHARED],
  export: ["tuning", ...SHARED],
  tuning: SHARED,
  scoring: SHARED,
  synthetic: SHARED,
  experiment: SHARED,
  loop: SHARED,
  validation: ["schema", "data", "text", "io", "core"],
  sql: ["core"],
  schema: ["data", "text", "io", "core"],
  data: ["text", "io", "core"],
  text: ["io", "core"],
  io: ["core"],
  core: [],
};

function importsOf(file, source) {
  return Array.from(source.matchAll(/(?:\bfrom|\bimport)\s*\(?\s*"(\.[^"]*)"/g), ([, path]) =>
    posix.join(posix.dirname(file), path).replace(/(\.js)?$/, ".ts"),
  );
}

function circlesIn(graph) {
  const circles = [];
  const finished = new Set();
  const visit = (file, trail) => {
    if (trail.includes(file)) circles.push([...trail.slice(trail.indexOf(file)), file]);
    if (trail.includes(file) || finished.has(file)) return;
    for (const next of graph.get(file) ?? []) visit(next, [...trail, file]);
    finished.add(file);
  };
  for (const file of graph.keys()) visit(file, []);
  return circles;
}

/** `sources` maps each path below src to its text. Imports of types count too. */
export function layerProblems(sources, mayImport = MAY_IMPORT) {
  const graph = new Map(Object.entries(sources).map(([file, source]) => [file, importsOf(file, source)]));
  const layerOf = (file) => file.split("/")[0];
  const crossings = [...graph].flatMap(([file, imports]) => {
    const allowed = mayImport[layerOf(file)];
    if (!allowed) return `${file} is in no layer; add its folder to scripts/layers.js`;
    return imports
      .filter((target) => layerOf(target) !== layerOf(file) && !allowed.includes(layerOf(target)))
      .map((target) => `${file} may not import ${target}`);
  });
  const circles = [...circlesIn(new Map(Object.entries(mayImport))), ...circlesIn(graph)];
  return [...crossings, ...circles.map((circle) => `a circle: ${circle.join(" > ")}`)];
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const files = readdirSync("src", { recursive: true }).filter((file) => file.endsWith(".ts"));
  const problems = layerProblems(
    Object.fromEntries(files.map((file) => [file.replaceAll("\\", "/"), readFileSync(`src/${file}`, "utf8")])),
  );
  console.log(problems.join("\n") || `The imports of ${files.length} files keep to their layers.`);
  process.exitCode = problems.length > 0 ? 1 : 0;
}
