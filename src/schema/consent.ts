// Whether a lead's own columns allow an email. It fails safe: only a value that is known to be fine lets a lead through.

import { levelKey, yesOrNo } from "../core/model/levels.js";
import { says } from "./names.js";

export interface Objection {
  field: string;
  value: string;
  /** Whether the value plainly says no, and not just something that is not known. */
  isPlain: boolean;
}

/** What a lead has in a column of consent that was left empty. */
export const NO_ANSWER = "(blank)";

export function asksConsent(field: string): boolean {
  return says(field, "gives_consent") && !says(field, "refuses_mail", "about_consent", "other_channel");
}

function objectionTo(field: string, value: string): Objection | undefined {
  const [answer, isBarring] = [yesOrNo(value), says(value, "barring_value") && !says(value, "fine_value")];
  if (says(field, "other_channel") && !says(field, "mail_channel")) return undefined;
  if (says(field, "refuses_mail") && !says(field, "status_field"))
    return answer === 0 || says(value, "nothing_value", "fine_value")
      ? undefined
      : { field, value, isPlain: answer === 1 || isBarring };
  if (says(field, "gives_consent") && !says(field, "about_consent", "status_field"))
    return answer === 1 || says(value, "fine_value") || /^\d{4}-\d\d-\d\d/.test(value)
      ? undefined
      : { field, value, isPlain: isBarring };
  if (says(field, "status_field") && !says(field, "about_consent")) {
    const isFine = says(value, "fine_value", "nothing_value") || answer === Number(!says(field, "refuses_mail"));
    return isFine && value !== NO_ANSWER ? undefined : { field, value, isPlain: isBarring };
  }
  return says(field, "remark_field") && says(value, "barring_remark") ? { field, value, isPlain: false } : undefined;
}

/** `allowed` has, for each field, the values that the user has released. A plain objection comes first. */
export function objectionOf(
  lead: Record<string, string>,
  allowed: ReadonlyMap<string, readonly string[]>,
): Objection | undefined {
  const all = Object.entries(lead).flatMap(([field, value]) => objectionTo(field, value) ?? []);
  return (
    all.find(({ isPlain }) => isPlain) ?? all.find(({ field, value }) => !allowed.get(field)?.includes(levelKey(value)))
  );
}
