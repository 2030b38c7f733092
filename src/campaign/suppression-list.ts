// The addresses and domains in a list of people to keep out. It errs toward finding too many.

import { decodeWhole } from "../io/decode.js";
import { readSmallFile } from "../io/files.js";
import { addressIn } from "./pool.js";

const DOMAIN = /^(?:\*?[@.]|https?:\/\/)?(?:www\.)?((?:[\p{L}\d-]+\.)+\p{L}{2,})\/?$/u;

const wordsOf = (line: string): string[] => line.toLowerCase().split(/[\s,;"<>|()[\]]+/);

/** In a table, a domain beside an address is only its company's; in a plain list it counts too. */
export function entriesIn(lines: readonly string[], isList: boolean): string[] {
  return lines.flatMap((line) => {
    const addresses = wordsOf(line).flatMap((word) =>
      word.startsWith("*@") ? [] : (addressIn(word.replace(/^'|['.:]+$/g, "")) ?? []),
    );
    const domains = wordsOf(isList ? line.replace(/(^|\s)#.*/, "") : line).flatMap(
      (word) => DOMAIN.exec(word)?.[1] ?? [],
    );
    return isList || addresses.length === 0 ? [...addresses, ...domains] : addresses;
  });
}

export function entriesInText(file: string): string[] {
  const lines = decodeWhole(file, readSmallFile(file, 2 ** 28)).split("\n");
  return entriesIn(lines, !/^[^@.\n]*[,;\t]/.test(lines[0]) || lines[0].startsWith("#"));
}
