import type { Spec } from "../core/model/spec.js";

/** A spec file's path, or a spec as an object, in which the keys that have defaults may be left out. */
export type SpecSource = string | object;

export interface LoadedSpec {
  spec: Spec;
  isJson: boolean;
  path?: string;
  /** The lines of comment with which its file opens. */
  head: string[];
}

/** zod is loaded only here, so a run that fits its own spec never pays for it. */
export async function loadSpec(source: SpecSource): Promise<LoadedSpec> {
  const { parseSpec } = await import("../core/model/parse-spec.js");
  if (typeof source !== "string") return { spec: parseSpec(source), isJson: false, head: [] };
  const { value, isJson, locate, head } = (await import("../io/yaml-file.js")).readYamlFile(source);
  const spec = parseSpec(value, locate);
  const { $comment = head } = value as { $comment?: unknown };
  return { spec, isJson, path: source, head: [$comment].flat().map(String) };
}
