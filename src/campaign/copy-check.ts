// Our own check of a challenger. A model is told these rules, but is not trusted to keep them.
import { quote } from "../core/words.js";
import { type Email, emailKey, MERGE_TAGS, tagsIn } from "./email.js";
import { FILTER_KEYS } from "./lead-filter.js";

const MOST_WORDS = 99;
const LONGEST_SUBJECT = 39;
const LINK = /(?:https?:\/\/|www\.)[^\s<>"]+|\b[\w.+-]+(?:@[\w.-]+)?\.(?!js\b)[a-z]{2,}\b(?:\/[^\s<>"]*)?/gi;
const FIGURE = /[$€£]?\d+(?:[.,]\d+)*(?: ?%|[xkm]\b)?/gi;
const REQUEST =
  /^(?:please |or |also,? |just |and )*(?:reply|book|grab|click|call|visit|schedule|sign up|let me know|check out|download|send me|forward)\b/i;

export const COPY_RULES = `Under ${MOST_WORDS + 1} words. A subject of under ${LONGEST_SUBJECT + 1} characters, with no "re:". No em dash and no exclamation mark. One ask, so at most one question or request. No merge tag but ${Object.keys(
  MERGE_TAGS,
)
  .map((tag) => `{{${tag}}}`)
  .join(", ")}. No link and no figure that is not in the notes or the baseline. Not an email that was tried before.`;

const linksIn = (text: string): string[] =>
  (text.match(LINK) ?? []).map((link) => link.toLowerCase().replace(/^(https?:\/\/)?(www\.)?|[/.,;:?)\]]+$/g, ""));
const figuresIn = (text: string): string[] =>
  (text.replace(LINK, " ").match(FIGURE) ?? []).map((figure) => figure.toLowerCase().replace(/[, ]/g, ""));

/** `sources` is the text of the user's own files, and `tried` has the key of each email that has run. */
export function copyProblems(email: Email, sources: string, tried: ReadonlySet<string>): string[] {
  const { subject, body, filter } = email;
  const text = `${subject}\n${body}`;
  const words = body.split(/\s+/).filter((word) => /[\p{L}\d]/u.test(word)).length;
  const asks = body
    .replace(LINK, "link")
    .split(/(?<=[.?])\s+|\n\s*\n/)
    .filter((sentence) => sentence.includes("?") || REQUEST.test(sentence.trim())).length;
  const unsourced = (find: (text: string) => string[]): string[] =>
    find(text).filter((each) => !find(sources).includes(each));
  const checks: [failed: boolean, problem: string][] = [
    [subject.trim() === "" || words === 0, "the subject or the body is empty"],
    [words > MOST_WORDS, `the body has ${words} words, and must have under ${MOST_WORDS + 1}`],
    [
      [...subject].length > LONGEST_SUBJECT || subject.includes("\n"),
      `the subject must be one line of under ${LONGEST_SUBJECT + 1} characters`,
    ],
    [/\b(re|fwd?)\s*:/i.test(subject), 'the subject poses as a reply, with "re:" or the like'],
    [/[—―]|\s(–|--)\s/.test(text), "it has an em dash"],
    [/[!！]/.test(text), "it has an exclamation mark"],
    [asks > 1, `it has ${asks} asks, and may have one`],
    [/[{}]/.test(text.replace(/\{\{.*?\}\}/g, "")), "it has a brace that is not part of a merge tag"],
    [tried.has(emailKey(email)), "it is a repeat of an earlier try"],
  ];
  return [
    ...checks.flatMap(([failed, problem]) => (failed ? problem : [])),
    ...tagsIn(email).flatMap((tag) => (Object.hasOwn(MERGE_TAGS, tag) ? [] : `the merge tag {{${tag}}} is unknown`)),
    ...unsourced(linksIn).map((link) => `the link ${quote(link)} is in none of your files`),
    ...unsourced(figuresIn).map((figure) => `the figure ${figure} is in none of your files`),
    ...Object.keys(filter).flatMap((key) =>
      FILTER_KEYS.includes(key) ? [] : `the lead filter has the unknown key ${quote(key)}`,
    ),
  ];
}
