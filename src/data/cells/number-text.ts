/** A cell's value if "." is the decimal mark, and if "," is. NaN where it cannot be read that way. */
export interface NumberReadings {
  point: number;
  comma: number;
  currency?: string;
}

const NOT_A_NUMBER: NumberReadings = { point: Number.NaN, comma: Number.NaN };

const CURRENCY =
  /^(?:(?:US|CA?|AU?|NZ|HK|S|R)?\$|[€£¥₹₩₪₺₽]|USD|EUR|GBP|CAD|AUD|CHF|JPY|INR|SEK|NOK|DKK|PLN|BRL|kr\.?|zł)$/i;
const PARTS = /^([-+]?) ?([^\d.,+\-%]*?) ?([-+]?) ?([.,]?\d[\d.,' ]*?)(e[-+]?\d{1,3})? ?(%?) ?([^\d,+\-%]*?)(-?)$/i;
// Thousands are grouped in threes, or in twos before the last three as in India.
const WITH_POINT = /^(\d*|[1-9]\d{0,2}(?:,\d{3})+|[1-9]\d?(?:,\d\d)+,\d{3}|[1-9]\d{0,2}(?:[' ]\d{3})+)(?:\.(\d*))?$/;
const WITH_COMMA = /^(\d*|[1-9]\d{0,2}(?:\.\d{3})+|[1-9]\d{0,2}(?:[' ]\d{3})+)(?:,(\d+))?$/;

const CLOCK = /^(-?)(?:(\d+) ?(?:days?,?|d)? (?=\d+:))?(?:(\d+):)?(\d+):([0-5]\d(?:\.\d+)?)$/;
const SPOKEN =
  /^()(?:P(?=[\dT])|(?=.*\d ?(?:h|min|s)))(?:(\d+) ?d(?:ays?)?,? ?)?T?(?:(\d+) ?h(?:(?:ou)?rs?)?,? ?)?(?:(\d+) ?m(?:in(?:ute)?s?)?,? ?)?(?:(\d+(?:\.\d+)?) ?s(?:ec(?:ond)?s?)?)?$/i;

/** The seconds in 1:40:56, 40:56, "2 days 01:00:00", "1h 40m" or PT1H40M; else NaN. */
function readDuration(text: string): number {
  const [, sign, ...parts] = CLOCK.exec(text) ?? SPOKEN.exec(text) ?? [];
  if (!parts.some(Boolean)) return Number.NaN;
  return (sign ? -1 : 1) * [86_400, 3600, 60, 1].reduce((sum, size, i) => sum + size * Number(parts[i] ?? 0), 0);
}

/** Reads 1,234.50, 1.234,50, $1,200, 45%, (300), 1e-5 and the like. A duration is its seconds. */
export function readNumber(cell: string): NumberReadings {
  if (cell.length > 64) return NOT_A_NUMBER;
  const seconds = readDuration(cell);
  if (!Number.isNaN(seconds)) return { point: seconds, comma: seconds };
  // Excel keeps a number as text with ="12" or '12.
  let text = cell
    .replace(/^="(.*)"$|^'/, "$1")
    .replace(/[\u00a0\u202f\u2009\uff00-\uffef]/g, (wide) => wide.normalize("NFKC"))
    .replace(/[\u2212\u2013]/g, "-")
    .replaceAll("\u2019", "'")
    .trim();
  const bracketed = /^([^\d(]*)\((.*)\)([^\d)]*)$/.exec(text);
  if (bracketed) text = `-${bracketed.slice(1).join("").trim()}`;
  // Only beside a currency sign is $15K sure to be an amount: 3M may be three months.
  if (/[$€£]/.test(text))
    text = text.replace(
      /(?<=\d) ?(k|m|bn?)\b/i,
      (_, size: string) => `e${3 + 3 * "kmb".indexOf(size[0].toLowerCase())}`,
    );
  const parts = PARTS.exec(text);
  if (!parts) return NOT_A_NUMBER;
  const [, outerSign, before, innerSign, digits, exponent = "e0", percent, after, endSign] = parts;
  const signs = outerSign + innerSign + endSign;
  const currency = (before + after).trim();
  if (signs.length > 1 || (before && after) || (currency && !CURRENCY.test(currency))) return NOT_A_NUMBER;
  const readAs = (pattern: RegExp): number => {
    const match = pattern.exec(digits.trim());
    if (!match) return Number.NaN;
    // Moving the exponent, not dividing by 100, gives 45.1% the very value that 0.451 has.
    const value = Number(
      `${signs}${match[1].replace(/\D/g, "") || "0"}.${match[2] ?? ""}e${Number(exponent.slice(1)) - (percent ? 2 : 0)}`,
    );
    return Number.isFinite(value) ? value + 0 : Number.NaN;
  };
  return { point: readAs(WITH_POINT), comma: readAs(WITH_COMMA), currency: currency || undefined };
}

/** In a column of numbers or dates these too mean blank; among categories they are levels. */
export function isNoNumber(text: string): boolean {
  return /^(?:[$€£]? ?[-–—]+|[?.]|none|nil|nat|n\.a\.|#[a-z/0]+[!?])$/i.test(text);
}
