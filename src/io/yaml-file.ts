import { isMap, isNode, isScalar, isSeq, Lexer, LineCounter, type Node, parseDocument, visit } from "yaml";
import { InputError } from "../core/errors.js";
import { grouped } from "../core/words.js";
import { decodeWhole } from "./decode.js";
import { readSmallFile } from "./files.js";

const MAX_BYTES = 4 * 2 ** 20;
const MAX_DEPTH = 100;
/** Words, numbers and marks; and again the values, once every alias is spelled out. */
const MAX_PARTS = 500_000;

function tooLarge(path: string, what: string): InputError {
  return new InputError(`${path} ${what}, which is the limit.`, "Check that it is the file you meant.");
}

/** The lexer keeps nothing, so it can size up a file that would overwhelm the parser. */
function refuseTooIntricate(path: string, text: string): void {
  let [brackets, dashes, parts] = [0, 0, 0];
  for (const token of new Lexer().lex(text)) {
    brackets = Math.max(0, brackets + Number(token === "[" || token === "{") - Number(token === "]" || token === "}"));
    dashes = token === "\n" ? 0 : dashes + Number(token === "-" || token === "?");
    if (brackets + dashes > MAX_DEPTH) throw tooLarge(path, `is nested more than ${MAX_DEPTH} deep`);
    if (token.trim() !== "" && ++parts > MAX_PARTS) throw tooLarge(path, `has more than ${grouped(MAX_PARTS)} parts`);
  }
}

/** An alias may stand for a value that holds aliases, or itself. */
function refuseEndlessAliases(path: string, root: unknown): void {
  const waiting = [root];
  for (let seen = 0; waiting.length > 0; ) {
    const value = waiting.pop();
    if (typeof value === "object" && value !== null)
      for (const inner of Object.values(value)) seen += Math.sign(waiting.push(inner));
    if (seen > MAX_PARTS)
      throw tooLarge(path, `has more than ${grouped(MAX_PARTS)} values once its aliases are spelled out`);
  }
}

/** Comments become spaces, so that every place stays where it was. */
function withoutComments(json: string): string {
  return json.replace(/"[^"\\\n]*(?:\\.[^"\\\n]*)*"|\/\/.*|\/\*[\s\S]*?(?:\*\/|$)/g, (match) =>
    match[0] === '"' ? match : match.replace(/./g, " "),
  );
}

export interface YamlFile {
  value: unknown;
  isJson: boolean;
  /** The lines of comment at its top. */
  head: string[];
  /** Where a path of keys is in the file: "spec.yaml, line 7". A path that is not there gives its nearest parent. */
  locate: (path: readonly PropertyKey[]) => string;
}

/** Reads a YAML or JSON file that a person may have edited. */
export function readYamlFile(path: string): YamlFile {
  const whole = decodeWhole(path, readSmallFile(path, MAX_BYTES));
  const isJson = /\.jsonc?$/i.test(path) || (!/\.ya?ml$/i.test(path) && whole.trimStart().startsWith("{"));
  const text = isJson && /^\s*[{[/]/.test(whole) ? withoutComments(whole) : whole;
  refuseTooIntricate(path, text);
  const lineCounter = new LineCounter();
  const document = parseDocument(text, { lineCounter, prettyErrors: false, merge: true, logLevel: "silent" });
  const at = (offset: number): string => `${path}, line ${lineCounter.linePos(offset).line}`;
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
    const value: unknown = document.toJS({ maxAliasCount: MAX_PARTS });
    refuseEndlessAliases(path, value);
    const top = text.slice(0, document.contents?.range[0]);
    return { value, isJson, locate, head: Array.from(top.matchAll(/^# *(.*)/gm), ([, line]) => line) };
  } catch (cause) {
    if (cause instanceof InputError) throw cause;
    throw invalid(path, (cause as Error).message.split("\n")[0]);
  }
}
