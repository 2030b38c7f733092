// The made-up firm's exports, each in the shape of the system that it would come from.

import { basename, join, resolve } from "node:path";
import { isoOfDay } from "../core/calendar.js";
import { roundTo } from "../core/numbers.js";
import { mix } from "../core/random.js";
import type { Account } from "./company.js";
import { LAST_DAY, simulateAccount } from "./company.js";
import type { Written } from "./raw-rows.js";
import { writeRows } from "./raw-rows.js";

export const COMPANY_STORY =
  "Accounts that leave use fewer of their seats beforehand, stop opening reports, raise urgent tickets and give low NPS marks. Those on annual terms can leave only at renewal, and large ones leave less often. Industry, country and owner mean nothing.";

type Row = (string | number | null)[];

const pad = (value: number): string => String(value).padStart(2, "0");
/** A time in working hours, which the same row always gets. */
const at = (day: number, salt: number): string =>
  `${isoOfDay(day)} ${pad(8 + (mix(day + salt) % 10))}:${pad(mix(day ^ salt) % 60)}:${pad(salt % 60)}`;
const domainOf = ({ number }: Account): string => `company${number}.example`;

function billingRows(account: Account): Row[] {
  const { id, number, plan, price, months } = account;
  const time = (day: number | undefined): string | null =>
    day === undefined ? null : `${isoOfDay(day)} ${pad(8 + (number % 10))}:00`;
  return account.terms
    .filter(({ start }) => start <= LAST_DAY)
    .map(({ start, end, seats, trialEnd }, i) => {
      const ended = end !== undefined && end <= LAST_DAY ? end : undefined;
      const status = ended ? "canceled" : (trialEnd ?? 0) > LAST_DAY ? "trialing" : "active";
      const amounts = [seats, "usd", months === 12 ? "year" : "month", (price * (months === 12 ? 10 : 1)).toFixed(2)];
      return [
        `sub_${number}_${i + 1}`,
        id,
        `billing@${domainOf(account)}`,
        plan,
        ...amounts,
        status,
        ...[start, trialEnd && start, trialEnd, ended].map(time),
      ];
    });
}

/** For each file: its header, and an account's rows. */
const EXPORTS: Record<string, [header: string[], rows: (account: Account) => Row[]]> = {
  subscriptions: [
    [
      "id",
      "Customer ID",
      "Customer Email",
      "Plan",
      "Quantity",
      "Currency",
      "Interval",
      "Unit Amount",
      "Status",
      "Start Date (UTC)",
      "Trial Start (UTC)",
      "Trial End (UTC)",
      "Ended At (UTC)",
    ],
    billingRows,
  ],
  usage: [
    ["workspace_id", "user_id", "event", "timestamp"],
    ({ number, usage }) =>
      usage.map(({ day, user, event }, i) => [`ws_${number}`, `u_${number}_${user}`, event, at(day, i)]),
  ],
  tickets: [
    ["Ticket ID", "Requester email", "Priority", "Created at"],
    (account) =>
      account.tickets.map(({ day, user, priority }, i) => [
        `${account.number}-${i + 1}`,
        `user${user}@${domainOf(account)}`,
        priority,
        at(day, i),
      ]),
  ],
  nps: [
    ["workspace_id", "submitted_at", "score"],
    ({ number, surveys }) => surveys.map(({ day, mark }, i) => [`ws_${number}`, at(day, i), mark]),
  ],
  accounts: [
    ["stripe_customer_id", "workspace_id", "name", "industry", "country", "owner", "founded"],
    ({ id, number, facts }) => [[id, `ws_${number}`, `Company ${number}`, ...Object.values(facts)]],
  ],
};

const TRUTH: (typeof EXPORTS)[string] = [
  ["account_id", "true_risk", "left_on"],
  ({ id, risk, left }) =>
    risk === undefined ? [] : [[id, roundTo(risk, 4), left === undefined ? null : isoOfDay(left)]],
];

/** `accounts` have signed up over the years; about half of them pay at the end. The true risks go beside the folder, and not into it. */
export async function writeCompany(folder: string, accounts: number, seed: number): Promise<Record<string, Written>> {
  const files = [
    ...Object.entries(EXPORTS).map(([name, shape]) => [name, join(folder, `${name}.csv`), shape] as const),
    ["truth", `${join(folder, "..", basename(resolve(folder)))}-truth.csv`, TRUTH] as const,
  ];
  const written: Record<string, Written> = {};
  for (const [name, path, [header, rowsOf]] of files)
    written[name] = await writeRows(path, header, accounts, (i) => rowsOf(simulateAccount(i + 1, seed)));
  return written;
}
