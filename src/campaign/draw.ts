// Deals leads to the two arms. Colleagues talk, so a company gets one email or the other.

import { randomInt } from "node:crypto";
import { InputError } from "../core/errors.js";
import { featureColumns } from "../core/model/spec.js";
import type { Told } from "../core/notice.js";
import { noticesBehind } from "../core/notice.js";
import { count, nameKey } from "../core/words.js";
import { loadSpec } from "../data/spec-file.js";
import { named } from "../schema/names.js";
import { score } from "../scoring/score.js";
import type { Email } from "./email.js";
import { ARMS, type Arm } from "./history.js";
import { audienceOf, type Lead, narrowestKey } from "./lead-filter.js";

const SHARED_DOMAINS = /^(gmail|googlemail|yahoo|outlook|hotmail|live|icloud|me|aol|gmx|proton|protonmail)\./;

/** A domain under this many company names is a mail service too. */
const MOST_NAMES = 10;
const LEGAL_FORM = /[ ,]+(inc|llc|ltd|gmbh|corp|corporation|co|company|limited|plc)\.?$/i;

const domainOf = ({ email }: Lead): string => email.slice(email.lastIndexOf("@") + 1);
const companyOf = ({ company_name = "" }: Lead): string => nameKey(company_name.replace(LEGAL_FORM, ""));

/** Leads are of one company if they share its name, or a domain that is not a mail service's. They keep their order. */
function companiesOf(leads: readonly Lead[]): Lead[][] {
  const names = new Map<string, Set<string>>();
  for (const lead of leads)
    names.set(domainOf(lead), (names.get(domainOf(lead)) ?? new Set<string>()).add(companyOf(lead)));
  const joined = new Map<string, string>();
  const rootOf = (key: string): string => {
    let root = key;
    while (joined.has(root)) root = joined.get(root) as string;
    return root;
  };
  const keys = leads.map((lead) => {
    const domain = domainOf(lead);
    const isShared = SHARED_DOMAINS.test(domain) || (names.get(domain) as Set<string>).size >= MOST_NAMES;
    const byAddress = rootOf(isShared ? lead.email : `@${domain}`);
    const byName = rootOf(companyOf(lead) || byAddress);
    if (byAddress !== byName) joined.set(byAddress, byName);
    return byName;
  });
  const companies = new Map<string, Lead[]>();
  for (const [i, lead] of leads.entries())
    if (!companies.get(rootOf(keys[i]))?.push(lead)) companies.set(rootOf(keys[i]), [lead]);
  return [...companies.values()];
}

async function bestFirst(leads: readonly Lead[], path: string, warnings: Told[]): Promise<Lead[]> {
  const columns = featureColumns((await loadSpec(path)).spec);
  const known = [...new Set(leads.flatMap(Object.keys))].filter(named(columns));
  const data = leads.map((lead) => ({
    id: lead.email,
    ...Object.fromEntries(known.map((field) => [field, lead[field] ?? null])),
  }));
  const scored = await score({ data, spec: path, idColumn: "id", asOf: "today" });
  warnings.push(...noticesBehind(scored.warnings));
  const scoreOf = (i: number): number => scored.accounts?.[i].score as number;
  return [...leads.keys()].sort((a, b) => scoreOf(b) - scoreOf(a)).map((i) => leads[i]);
}

export async function draw(
  pool: readonly Lead[],
  emails: Record<Arm, Email>,
  size: number,
  spec: string | undefined,
  warnings: Told[],
): Promise<Record<Arm, Lead[]>> {
  const suits = {
    baseline: audienceOf(emails.baseline, pool, warnings),
    challenger: audienceOf(emails.challenger, pool, warnings),
  };
  const shuffled = pool
    .filter((lead) => suits.baseline(lead) || suits.challenger(lead))
    .map((lead) => [randomInt(2 ** 40), lead] as const)
    .sort((a, b) => a[0] - b[0])
    .map(([, lead]) => lead);
  const ordered = spec === undefined || shuffled.length === 0 ? shuffled : await bestFirst(shuffled, spec, warnings);
  const drawn: Record<Arm, Lead[]> = { baseline: [], challenger: [] };
  // With a spec, a company's weaker leads do not come in on the back of its best one, unless the arms cannot be filled without them.
  const companies = companiesOf(ordered);
  const sides = new Map<Lead[], Arm>();
  for (const wanted of [new Set(ordered.slice(0, spec === undefined ? Infinity : 2 * size)), new Set(ordered)])
    for (const company of companies) {
      const offer = (arm: Arm): Lead[] =>
        company.filter((lead) => wanted.has(lead) && suits[arm](lead)).slice(0, size - drawn[arm].length);
      const open = ARMS.filter((arm) => (sides.get(company) ?? arm) === arm && offer(arm).length > 0);
      if (open.length === 0) continue;
      // The arm that is behind goes first, so that both get the same spread of scores; a coin settles a tie.
      const gap = drawn.baseline.length - drawn.challenger.length;
      const arm = open.length === 1 ? open[0] : ARMS[gap === 0 ? randomInt(2) : Number(gap > 0)];
      const taken = offer(arm);
      drawn[arm].push(...taken);
      sides.set(company, arm);
      for (const lead of taken) company.splice(company.indexOf(lead), 1);
    }
  const short = ARMS.find((arm) => drawn[arm].length < size);
  if (!short) return drawn;
  const key = narrowestKey(emails[short], pool);
  throw new InputError(
    `the pool cannot fill the ${short}'s arm: it gets ${count(drawn[short].length, "lead")} of ${size}, from ${count(pool.length, "lead")} not yet written to, of which ${pool.filter(suits[short]).length} suit its filter and merge tags.`,
    `Add leads with \`gtm-ar campaign leads import\`, ${key ? `widen the filter (its ${key} leaves out the most), ` : ""}or lower --leads-per-arm.`,
  );
}
