// The addresses and domains in a list of people to keep out. It errs toward finding too many.

import { decodeWhole } from "../io/decode.js";
import { readSmallFile } from "../io/files.js";
import { FREE_MAIL } from "../schema/raw/lexicon.js";
import { addressIn, visible } from "./address.js";

const DOMAIN =
  /^(?:\*?[@.]|(?:https?:)?\/\/)?(?:www\d?\.)?((?:[\p{L}\d-]+\.)+(?:\p{L}{2,}|xn--[a-z\d-]+))\.?(?::\d+)?([/?#].*)?$/u;
/** A page on one of these is somebody's profile, and not their domain. */
const PROFILES =
  /(^|\.)(linkedin|twitter|x|facebook|instagram|github|crunchbase|youtube|hubspot|salesforce|force)\.com$/;

export interface Listed {
  entries: string[];
  /** The numbers of the lines, after any header, that have text and gave nothing. */
  barren: number[];
}

function entriesInLine(line: string): string[] {
  const words = line
    .toLowerCase()
    .split(/[\s,;"<>|()[\]]+/)
    .map((word) => word.replace(/^'|['.:]+$/g, ""));
  const addresses = words.flatMap((word) => (/^\*@|\//.test(word) ? [] : (addressIn(word) ?? [])));
  const domains = words.flatMap((word) => {
    const [, domain, path = ""] = DOMAIN.exec(word) ?? [];
    // Beside an address, a mail service's domain only says where that address is.
    return domain === undefined ||
      (path.length > 1 && PROFILES.test(domain)) ||
      (addresses.length > 0 && FREE_MAIL.includes(domain))
      ? []
      : domain;
  });
  return [...addresses, ...domains];
}

export function entriesIn(lines: readonly string[]): Listed {
  const texts = lines.map((line) => visible(line));
  const found = texts.map((line) =>
    /^\s*#(\s|$)/.test(line)
      ? undefined
      : entriesInLine(/[,;\t]/.test(line.replace(/\s#\s.*/, "")) ? line : line.replace(/\s#.*/, "")),
  );
  return {
    entries: found.flatMap((entries) => entries ?? []),
    barren: [...texts.keys()].flatMap((i) =>
      i > 0 && found[i]?.length === 0 && /[\p{L}\d]/u.test(texts[i]) ? i + 1 : [],
    ),
  };
}

export function entriesInText(file: string): Listed {
  return entriesIn(decodeWhole(file, readSmallFile(file, 2 ** 28)).split(/\r\n?|\n/));
}
