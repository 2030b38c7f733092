// Tells the usual code pages apart by whether the text that each gives looks like words of its own languages.

const WESTERN = "windows-1252";

/** For each encoding, a word with letters outside ASCII as its languages would write it. The first is the default. */
const WORDS: [encoding: string, word: RegExp][] = [
  [WESTERN, /^(?!.*[À-ÿ]{3})(?!.*\p{Ll}[À-Þ])[A-Za-zÀ-ÖØ-öø-ÿŒœŠšŽžºª]+$/u],
  ["windows-1250", /^(?!.*\p{Ll}(?![A-Z])\p{Lu})(?=.*[A-Za-z])[A-Za-zÁ-ž]+$/u],
  ["windows-1251", /^(?:[А-ЯЁІЇЄҐ]?[а-яёіїєґ]+|[А-ЯЁІЇЄҐ]+)$/u],
  ["shift_jis", /^[A-Za-z\u3005\u3040-\u30ff\u4e00-\u9fff]+$/u],
  ["gbk", /^[A-Za-z\u4e00-\u9fff]+$/u],
];
/** Signs that stand in Western text, beside words or inside them. */
const SIGNS = /[€£’‘“”„–—•…®©™°´§×·«»\u00a0\u3000-\u3002\uff01-\uff5e]|(?<![A-Za-z])[¥¿¡±µ½¼¾]|[²³](?![A-Za-z])/g;
/** What Central European letters become in Windows-1252, where no Western language would have them. */
const UNLIKELY =
  /[èìùø][bcdfghjklmnprstvz]*[áíéýúžš]|[áíéýúžš][a-z]*[ìø]|[ìùø][a-z]*[áíýžš]|^[ÈØ][a-z]|[õû][a-z]*[öüá]|[öüá][a-z]*[õû]|[ñæê](?:sk|[a-z]*[zw][a-z]*ó)|[¹³¿Ÿ¯ŒŽ]\p{Ll}.*[ñê]/u;

function merit(bytes: Uint8Array, [encoding, pattern]: (typeof WORDS)[number]): number {
  const text = new TextDecoder(encoding).decode(bytes, { stream: true });
  const words = [...new Set(text.replace(SIGNS, " ").match(/[A-Za-z]*[^\0-\x7f][^\0-@[-`{-\x7f]*/g))];
  const good = words.filter((word) => pattern.test(word) && !(encoding === WESTERN && UNLIKELY.test(word)));
  // Japanese read as Chinese gives only characters that GB2312 lacks, and those have a byte under 0xA1.
  const isRare =
    encoding === "gbk" &&
    bytes.filter((byte) => byte >= 0x81 && byte < 0xa1).length > bytes.filter((byte) => byte >= 0xa1).length / 4;
  return (words.length === 0 ? 1 : good.length / words.length) - (isRare ? 0.1 : 0);
}

/** `bytes` are lines that are not UTF-8. `isSure` is false where no encoding reads them as words. */
export function guessCodePage(bytes: Uint8Array): { encoding: string; isSure: boolean } {
  const merits = WORDS.map((entry, i) => merit(bytes, entry) + (i === 0 ? 0.04 : 0));
  const best = merits.indexOf(Math.max(...merits));
  return merits[best] < 0.7 ? { encoding: WESTERN, isSure: false } : { encoding: WORDS[best][0], isSure: true };
}
