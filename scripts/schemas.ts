// Writes the JSON Schemas in spec/ from the zod schemas. A test fails while they are out of date.
import { writeFileSync } from "node:fs";
import * as z from "zod/mini";
import { historyLineSchema } from "../src/campaign/history.js";
import { specSchema } from "../src/core/model/spec-schema.js";
import { pacingSchema } from "../src/experiment/pacing-config.js";
import { experimentLogSchema } from "../src/experiment/records.js";
import { loopLogSchema } from "../src/loop/records.js";
import { sourcesSchema } from "../src/schema/raw/shapes.js";
import { journalLineSchema } from "../src/tuning/journal/schema.js";

const SCHEMAS = {
  spec: specSchema,
  "journal-line": journalLineSchema,
  "experiment-line": experimentLogSchema,
  "loop-line": loopLogSchema,
  pacing: pacingSchema,
  "campaign-line": historyLineSchema,
  sources: sourcesSchema,
};

export const FILES: [path: string, text: string][] = Object.entries(SCHEMAS).map(([name, schema]) => [
  `spec/${name}.schema.json`,
  `${JSON.stringify(z.toJSONSchema(schema, { io: "input", reused: "ref" }), null, 2)}\n`,
]);

if (process.argv.includes("--write")) for (const [path, text] of FILES) writeFileSync(path, text);
