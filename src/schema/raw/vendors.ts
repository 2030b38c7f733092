// What billing systems and CRMs call their columns, where the lexicon alone would choose otherwise.
// docs/sources.md says which of these were read in the vendor's own documents, and that no real file of most was seen.

import { nameKey } from "../../core/words.js";
import type { DataColumn } from "../../data/cells/column.js";
import type { DataTable } from "../../data/cells/table.js";
import type { Concept } from "../lexicon.js";

export interface Vendor {
  name: string;
  /** A file is this vendor's if it has all the headers of one of these lists. */
  marks: string[][];
  headers: Partial<Record<Concept, string[]>>;
  /** Whether amounts are in hundredths; left out where that is not known. */
  cents?: boolean;
}

const VENDORS: Vendor[] = [
  {
    name: "Stripe's dashboard",
    marks: [["Created (UTC)"], ["Date (UTC)"], ["Created date (UTC)"], ["Start Date (UTC)"]],
    headers: { start: ["Start Date (UTC)"] },
    cents: false,
  },
  {
    name: "Stripe's API",
    marks: [
      ["plan_amount", "plan_interval"],
      ["unit_amount", "recurring_interval"],
      ["mrr_change", "event_timestamp", "currency"],
      ["hosted_invoice_url"],
      ["amount_refunded", "balance_transaction"],
    ],
    headers: { start: ["start_date"], unit_price: ["plan_amount"] },
    cents: true,
  },
  {
    name: "Chargebee",
    marks: [["billing_period_unit"]],
    headers: { start: ["activated_at", "started_at"], end: ["cancelled_at"], line_total: ["plan_amount"] },
  },
  {
    name: "Recurly",
    marks: [["account_code", "plan_code"], ["account_code", "total_recurring_amount"], ["version_started_at"]],
    headers: {
      account_id: ["account_code"],
      start: ["version_started_at", "activated_at"],
      end: ["version_ended_at", "expires_at"],
      cancelled: ["subscription_expires_at"],
      subscription: ["version_uuid"],
    },
    cents: false,
  },
  { name: "Paddle", marks: [["first_billed_at"]], headers: { start: ["first_billed_at"], end: ["canceled_at"] } },
  {
    name: "Zuora",
    marks: [["effective_start_date", "version"], ["charge_number"]],
    headers: { start: ["effective_start_date"], end: ["effective_end_date"], contract_key: ["charge_number"] },
    cents: false,
  },
  {
    name: "ChartMogul",
    marks: [["customer_uuid", "customer_external_id"]],
    headers: { account_id: ["customer_external_id"], change: ["activity_mrr_movement", "mrr_movement"] },
  },
  {
    name: "Salesforce",
    marks: [["StageName"], ["Opportunity ID"], ["Opportunity Name"], ["Contract Term (months)"]],
    headers: { start: ["Contract Start Date"] },
    cents: false,
  },
  {
    name: "HubSpot",
    marks: [["Deal Stage"], ["Recurring revenue amount"]],
    headers: {
      account_id: ["Associated Company IDs"],
      mrr: ["Recurring revenue amount", "hs_mrr"],
      end: ["Recurring revenue inactive date"],
    },
    cents: false,
  },
];

/** By its whole name, or by what follows the name of its table, as in subscriptions.status. */
export function headed(table: DataTable, header: string): DataColumn | undefined {
  return (
    table.find(header) ??
    table.columns.find(({ name }) => nameKey(name.split(".").at(-1) as string) === nameKey(header))
  );
}

export function vendorOf(table: DataTable): Vendor | undefined {
  return VENDORS.find(({ marks }) => marks.some((headers) => headers.every((header) => headed(table, header))));
}
