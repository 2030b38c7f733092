// A workbook's XML parts (ECMA-376): which sheets it has, and the strings and number formats that they share.
import { posix } from "node:path";
import { Unzip, UnzipInflate } from "fflate";
import { Parser } from "saxen";
import { InputError } from "../../core/errors.js";
import type { ByteSource } from "../../io/byte-source.js";
import { MAX_WORKBOOK_BYTES } from "./limits.js";

export const SAVE_AS_CSV = "Save the sheet with the data as CSV.";

export interface XmlHandlers {
  open(tag: string, attribute: (name: string) => string | undefined): void;
  close?(tag: string): void;
  text?(text: string): void;
}

const withoutPrefix = (name: string): string => name.slice(name.indexOf(":") + 1);

export function walkXml(xml: string, { open, close, text }: XmlHandlers): void {
  const parser = new Parser();
  parser.on("openTag", (tag, attributes, decode) =>
    open(withoutPrefix(tag), (name) => {
      const all = attributes();
      const value =
        all[name] ?? (name === "id" ? Object.entries(all).find(([key]) => key.endsWith(":id"))?.[1] : undefined);
      return value && decode(value);
    }),
  );
  if (close) parser.on("closeTag", (tag) => close(withoutPrefix(tag)));
  if (text) parser.on("text", (raw, decode) => text(decode(raw)));
  if (text) parser.on("cdata", text);
  if (xml !== "") parser.parse(xml);
}

/** Excel writes a character that XML cannot hold as _x000D_. */
export function unescaped(text: string): string {
  return text.includes("_x")
    ? text.replace(/_x([\dA-F]{4})_/g, (_, hex) => String.fromCharCode(Number.parseInt(hex, 16)))
    : text;
}

/** Counts as it unpacks, since the sizes that a zip file states can be false. */
function unpack(bytes: ByteSource): Map<string, Uint8Array[]> {
  const parts = new Map<string, Uint8Array[]>();
  let [unpacked, open] = [0, 0];
  const unzip = new Unzip((entry) => {
    if (!/\.(xml|rels)$/i.test(entry.name)) return;
    const chunks: Uint8Array[] = [];
    parts.set(entry.name.replaceAll("\\", "/").toLowerCase(), chunks);
    open++;
    entry.ondata = (error, chunk, isLast) => {
      if (error) throw error;
      unpacked += chunk.length;
      if (Math.max(unpacked, entry.originalSize ?? 0) > MAX_WORKBOOK_BYTES)
        throw new InputError(
          `${bytes.name} unpacks to more than ${MAX_WORKBOOK_BYTES / 2 ** 20} MB, which is the limit for a workbook.`,
          SAVE_AS_CSV,
        );
      chunks.push(chunk);
      open -= Number(isLast);
    };
    entry.start();
  });
  unzip.register(UnzipInflate);
  // Small pushes, because each can unpack to a thousand times its size.
  for (const chunk of bytes.chunks(2 ** 14)) unzip.push(Uint8Array.from(chunk));
  unzip.push(new Uint8Array(0), true);
  if (open > 0 || !bytes.read(Math.max(0, bytes.size - 2 ** 16), 2 ** 16).includes("PK\x05\x06"))
    throw new Error("its end is missing");
  return parts;
}

export type NumberKind = "number" | "date" | "duration";

function kindOfFormat(id: number, code: string | undefined): NumberKind {
  if (code === undefined) {
    if ((id >= 18 && id <= 21) || (id >= 45 && id <= 47)) return "duration";
    return (id >= 14 && id <= 22) || (id >= 27 && id <= 36) || (id >= 50 && id <= 58) ? "date" : "number";
  }
  const bare = code.replace(/"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|general|am\/pm/gi, "");
  if (/[yd]/i.test(bare) && !/[0#]/.test(bare.replace(/s\.0+/i, ""))) return "date";
  return /[hs]|\[m/i.test(bare) && /:|\[/.test(bare) ? "duration" : /mmm/i.test(bare) ? "date" : "number";
}

export class Workbook {
  readonly sheets: { name: string; part: string; isHidden: boolean }[] = [];
  readonly strings: string[] = [];
  /** By a cell's style. */
  readonly kinds: NumberKind[] = [];
  /** By style too: the digits of a format such as 00000, which keeps the zeros of an id. */
  readonly widths: number[] = [];
  /** The day that a date's number counts from, in days since 1970. */
  epoch = -25_569;
  private readonly parts: Map<string, Uint8Array[]>;

  constructor(bytes: ByteSource) {
    this.parts = unpack(bytes);
    const main = [...this.parts.keys()].find((name) => /(^|\/)workbook\d*\.xml$/.test(name));
    if (!main)
      throw new InputError(
        `${bytes.name} is a zip archive, but not an Excel .xlsx workbook.`,
        `Unpack it, or open it in its own program. ${SAVE_AS_CSV}`,
      );
    const links: { id?: string; type: string; part: string }[] = [];
    const folder = posix.dirname(main);
    walkXml(this.xml(posix.join(folder, "_rels", `${posix.basename(main)}.rels`)), {
      open(tag, attribute) {
        const target = attribute("Target") ?? "";
        const part = (target.startsWith("/") ? target.slice(1) : posix.join(folder, target)).toLowerCase();
        if (tag === "Relationship")
          links.push({ id: attribute("Id"), type: posix.basename(attribute("Type") ?? ""), part });
      },
    });
    walkXml(this.xml(main), {
      open: (tag, attribute) => {
        if (tag === "workbookPr" && /^(1|true)$/.test(attribute("date1904") ?? "")) this.epoch = -24_107;
        // A chart sheet has no cells.
        const link = tag === "sheet" && links.find(({ id, type }) => id === attribute("id") && type === "worksheet");
        if (link)
          this.sheets.push({
            name: attribute("name") ?? "",
            part: link.part,
            isHidden: /hidden/i.test(attribute("state") ?? ""),
          });
      },
    });
    const linked = (type: string): string =>
      this.xml(links.find((link) => link.type === type)?.part ?? posix.join(folder, `${type}.xml`.toLowerCase()));
    this.readStrings(linked("sharedStrings"));
    this.readStyles(linked("styles"));
  }

  xml(part: string): string {
    return Buffer.concat(this.parts.get(part) ?? [])
      .toString()
      .replace(/^\ufeff/, "");
  }

  private readStrings(xml: string): void {
    let [text, isText, isPhonetic] = ["", false, false];
    walkXml(xml, {
      open(tag) {
        isPhonetic ||= tag === "rPh";
        isText = tag === "t" && !isPhonetic;
      },
      text(piece) {
        if (isText) text += piece;
      },
      close: (tag) => {
        isText = false;
        isPhonetic &&= tag !== "rPh";
        if (tag !== "si") return;
        this.strings.push(unescaped(text));
        text = "";
      },
    });
  }

  private readStyles(xml: string): void {
    const codes = new Map<number, string | undefined>();
    let section = "";
    walkXml(xml, {
      open: (tag, attribute) => {
        if (["numFmts", "cellXfs", "cellStyleXfs", "dxfs"].includes(tag)) section = tag;
        const id = Number(attribute("numFmtId") ?? 0);
        if (tag === "numFmt" && section === "numFmts") codes.set(id, attribute("formatCode"));
        if (tag !== "xf" || section !== "cellXfs") return;
        this.kinds.push(kindOfFormat(id, codes.get(id)));
        this.widths.push(/^0{2,30}$/.exec(codes.get(id) ?? "")?.[0].length ?? 0);
      },
    });
  }
}
