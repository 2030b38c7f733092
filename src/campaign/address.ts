// Email addresses, and which of them reach the same person.

/** Without the characters that take no room, which copying from a web page leaves behind. */
export function visible(text: string): string {
  return text.normalize("NFKC").replace(/\p{Default_Ignorable_Code_Point}/gu, "");
}

export function addressIn(text: string): string | undefined {
  const plain = visible(text);
  const address = (/<([^<>]*)>\s*$/.exec(plain)?.[1] ?? plain)
    .trim()
    .toLowerCase()
    .replace(/^mailto:/, "");
  return address.length < 255 && /^[^\s@,;<>]+@[^\s@,;<>.]+(\.[^\s@,;<>.]+)+$/.test(address) ? address : undefined;
}

/** The same for sam@ and sam+news@. Gmail also ignores dots. A domain stays as it is. */
export function mailboxOf(address: string): string {
  return visible(address)
    .trim()
    .toLowerCase()
    .replace(/(?<=.)\+[^@]*@/, "@")
    .replace(/^(.*)@(gmail|googlemail)\.com$/, (_, name) => `${name.replaceAll(".", "")}@gmail.com`);
}

/** Of the leads that share a mailbox, the one with the shortest address. */
export function oneForEachMailbox<T extends { email: string }>(leads: readonly T[]): T[] {
  const best = new Map<string, T>();
  for (const lead of leads)
    if (lead.email.length < (best.get(mailboxOf(lead.email))?.email.length ?? Infinity))
      best.set(mailboxOf(lead.email), lead);
  return [...best.values()];
}
