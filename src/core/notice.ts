// What a job has to tell. Code branches on a notice's `code` or `severity`, and never on its wording.

export interface Notice {
  code: string;
  /** A note says what was chosen, and a warning what may be wrong. A detail is for a view, and is not among the `warnings`. */
  severity: "note" | "warning" | "detail";
  file: string | null;
  column: string | null;
  message: string;
}

type Place = { file?: string; column?: string };

const noticeOf =
  (severity: Notice["severity"]) =>
  (code: string, message: string, { file, column }: Place = {}): Notice => ({
    code,
    severity,
    file: file ?? null,
    column: column ?? null,
    message,
  });

export const note = noticeOf("note");
export const warning = noticeOf("warning");
export const detail = noticeOf("detail");

/** A bare sentence is a warning that nothing branches on. */
export type Told = Notice | string;

const asNotice = (told: Told): Notice => (typeof told === "string" ? warning("other", told) : told);

/** A result's `warnings` are plain sentences, in JSON and for good, so their notices are kept beside them. */
const BEHIND = new WeakMap<readonly string[], Notice[]>();

/** A result's `warnings`. Each sentence stands once. */
export function warningsOf(told: readonly Told[]): string[] {
  const notices = [...new Map(told.map(asNotice).map((notice) => [notice.message, notice])).values()];
  const warnings = notices.filter(({ severity }) => severity !== "detail").map(({ message }) => message);
  BEHIND.set(warnings, notices);
  return warnings;
}

/** The notices from which a result's `warnings` were made. */
export function noticesBehind(warnings: readonly string[] = []): Notice[] {
  return BEHIND.get(warnings) ?? [...new Set(warnings)].map(asNotice);
}

export function alsoTelling<Result extends object>(result: Result, told: readonly Told[]): Result {
  if (told.length === 0) return result;
  return { ...result, warnings: warningsOf([...noticesBehind((result as { warnings?: string[] }).warnings), ...told]) };
}
