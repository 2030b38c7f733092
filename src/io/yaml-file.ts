import { isMap, isNode, isScalar, isSeq, LineCounter, type Node, parseDocument, visit } from "yaml";
import { InputError } from "../core/errors.js";
import { decodeWhole } from "./decode.js";
import { readSmallFile } from "./files.js";

const MAX_BYTES = 4 * 2 ** 20;

export interface YamlFile {
  value: unknown;
  isJson: boolean;
  /** Where a path of keys is in the file: "spec.yaml, line 7". A path that is not there gives its nearest parent. */
  locate: (path: readonly PropertyKey[]) => string;
}

/** Reads a YAML or JSON file that a person may have edited. */
export function readYamlFile(path: string): YamlFile {
  const text = decodeWhole(path, readSmallFile(path, MAX_BYTES));
  const lineCounter = new LineCounter();
  const document = parseDocument(text, { lineCounter, prettyErrors: false, merge: true, logLevel: "silent" });
  const at = (offset: number): string => `${path}, line ${lineCounter.linePos(offset).line}`;
  const isJson = /\.json$/i.test(path) || (!/\.ya?ml$/i.test(path) && text.trimStart().startsWith("{"));
  const invalid = (where: string, cause: string): InputError =>
    new InputError(
      `${where}: this is not valid ${isJson ? "JSON" : "YAML"}: ${cause}.`,
      "Check the indentation (spaces, not tabs), the brackets and the quotes near there.",
    );
  const [error] = document.errors;
  if (error) throw invalid(at(error.pos[0]), error.message);
  // A key is a name as typed: the level 01 is not the number 1, and the level null is not empty.
  visit(document, {
    Pair: (_, { key }) => {
      if (isScalar(key) && typeof key.value !== "string" && typeof key.value !== "symbol") key.value = key.source;
    },
  });

  const locate = (keys: readonly PropertyKey[]): string => {
    let node: unknown = document.contents;
    let offset = isNode(node) ? (node.range?.[0] ?? 0) : 0;
    for (const key of keys) {
      const pair = isMap(node) ? node.items.find((item) => isScalar(item.key) && item.key.value === key) : undefined;
      const item = isSeq(node) ? node.items[key as number] : undefined;
      offset = ((pair?.key ?? item) as Node | undefined)?.range?.[0] ?? offset;
      node = pair?.value ?? item;
    }
    return at(offset);
  };
  try {
    const value: unknown = document.toJS();
    JSON.stringify(value); // An alias can make a value hold itself.
    return { value, isJson, locate };
  } catch (cause) {
    throw invalid(path, (cause as Error).message.split("\n")[0]);
  }
}
