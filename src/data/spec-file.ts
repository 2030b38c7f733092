import type { Spec } from "../core/model/spec.js";

/** A spec file's path, or a spec as an object, in which the keys that have defaults may be left out. */
export type SpecSource = string | object;

export interface LoadedSpec {
  spec: Spec;
  isJson: boolean;
}

/** zod is loaded only here, so a run that fits its own spec never pays for it. */
export async function loadSpec(source: SpecSource): Promise<LoadedSpec> {
  const { parseSpec } = await import("../core/model/parse-spec.js");
  if (typeof source !== "string") return { spec: parseSpec(source), isJson: false };
  const { value, isJson, locate } = (await import("../io/yaml-file.js")).readYamlFile(source);
  return { spec: parseSpec(value, locate), isJson };
}
