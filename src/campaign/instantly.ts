// Instantly's API v2. Nothing here pauses or deletes a campaign.
import * as z from "zod/mini";
import { HttpError, httpUrl, type Request, requestJson } from "../io/http.js";
import type { Email } from "./email.js";
import type { Lead } from "./lead-filter.js";
import { type Environment, keyIn } from "./settings.js";
import { listedZone } from "./time-zones.js";

export const DAILY_LIMIT = 125;
export const DRAFT = 0;
export const COMPLETED = 3;
export const UNSUBSCRIBED = -2;
const MOST_PAGES = 2000;

const count = z._default(z.number(), 0);
const campaignSchema = z.looseObject({ id: z.string(), name: z.string(), status: z.number() });
const mailboxSchema = z.object({
  email: z.string(),
  status: z.number(),
  setup_pending: z.nullish(z.boolean()),
  daily_limit: z.nullish(z.number()),
});
const leadSchema = z.looseObject({
  id: z.string(),
  email: z.nullish(z.string()),
  email_reply_count: z.nullish(z.number()),
  status: z.nullish(z.number()),
  /** Above 0 is interest, 0 is out of the office, and below 0 is no. */
  lt_interest_status: z.nullish(z.number()),
  timestamp_last_contact: z.nullish(z.string()),
});
const analyticsSchema = z.looseObject({
  campaign_id: z.string(),
  campaign_status: z.optional(z.number()),
  new_leads_contacted_count: count,
  reply_count_unique: z.optional(z.number()),
  bounced_count: count,
  unsubscribed_count: count,
});

export type Analytics = z.infer<typeof analyticsSchema>;

/** Instantly strips text that is not in a tag. */
function paragraphs(body: string): string {
  const escaped = body.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
  return escaped
    .split(/\n\s*\n/)
    .map((paragraph) => `<p>${paragraph.replaceAll("\n", "<br>")}</p>`)
    .join("");
}

export class Instantly {
  private readonly base: string;
  private readonly token: string;

  constructor(environment: Environment) {
    this.token = keyIn(environment, "INSTANTLY_API_KEY");
    this.base = (environment.INSTANTLY_BASE_URL ?? "https://api.instantly.ai/api/v2").replace(/\/$/, "");
  }

  private async call<T>(path: string, schema: z.ZodMiniType<T>, request: Partial<Request> = {}): Promise<T> {
    const url = httpUrl(this.base + path, "INSTANTLY_BASE_URL", "It ends in /api/v2.");
    const fix =
      "For 401 check INSTANTLY_API_KEY and its scopes, for 402 the plan, for 403 whether the plan is full of leads (`gtm-ar campaign purge` frees some), and for 400 the time zone and mailboxes. The same command then goes on.";
    const parsed = schema.safeParse((await requestJson(url, { token: this.token, seconds: 60, fix, ...request })).body);
    if (parsed.success) return parsed.data;
    throw new HttpError(url, "gave an answer of an unknown shape", fix);
  }

  private async all<T>(path: string, item: z.ZodMiniType<T>, body?: object): Promise<T[]> {
    const schema = z.object({ items: z.array(item), next_starting_after: z.nullish(z.string()) });
    const found: T[] = [];
    let cursor: string | undefined;
    for (let pages = 0; pages < MOST_PAGES; pages++) {
      const paging = { limit: 100, ...(cursor && { starting_after: cursor }) };
      const page = await (body
        ? this.call(path, schema, { method: "POST", body: { ...body, ...paging }, isRepeatable: true })
        : this.call(
            `${path}${path.includes("?") ? "&" : "?"}${new URLSearchParams({ ...paging, limit: "100" })}`,
            schema,
          ));
      found.push(...page.items);
      if (page.items.length === 0 || !page.next_starting_after || page.next_starting_after === cursor) break;
      cursor = page.next_starting_after;
    }
    return found;
  }

  mailboxes(): Promise<z.infer<typeof mailboxSchema>[]> {
    return this.all("/accounts", mailboxSchema);
  }

  async findCampaign(name: string): Promise<string | undefined> {
    return (await this.all(`/campaigns?search=${encodeURIComponent(name)}`, campaignSchema)).find(
      (each) => each.name === name,
    )?.id;
  }

  campaign(id: string): Promise<z.infer<typeof campaignSchema>> {
    return this.call(`/campaigns/${encodeURIComponent(id)}`, campaignSchema);
  }

  /** Makes a draft, which sends nothing. Only the subject and the body come from the email. */
  async createCampaign(
    name: string,
    { subject, body }: Email,
    mailboxes: readonly string[],
    timezone: string,
  ): Promise<string> {
    // Day 0 is Sunday.
    const days = Object.fromEntries([0, 1, 2, 3, 4, 5, 6].map((day) => [day, day >= 1 && day <= 5]));
    const campaign = {
      name,
      campaign_schedule: {
        schedules: [
          { name: "Weekdays", timing: { from: "09:00", to: "17:00" }, days, timezone: listedZone(timezone).zone },
        ],
      },
      sequences: [{ steps: [{ type: "email", delay: 0, variants: [{ subject, body: paragraphs(body) }] }] }],
      ...{ email_list: mailboxes, daily_limit: DAILY_LIMIT, email_gap: 10 },
      ...{ open_tracking: false, link_tracking: false, stop_on_reply: true, insert_unsubscribe_header: true },
    };
    return (await this.call("/campaigns", z.object({ id: z.string() }), { method: "POST", body: campaign })).id;
  }

  /** Repeating it adds nobody twice. Returns whether the plan has run out of room. */
  async addLeads(id: string, leads: readonly Lead[]): Promise<boolean> {
    let isFull = false;
    for (let at = 0; at < leads.length; at += 1000) {
      const batch = leads.slice(at, at + 1000).map(({ email, first_name, last_name, company_name, job_title }) => ({
        email,
        first_name,
        last_name,
        company_name,
        job_title,
      }));
      const body = { campaign_id: id, leads: batch, skip_if_in_workspace: true };
      isFull =
        (
          await this.call("/leads/add", z.object({ remaining_in_plan: z.nullish(z.number()) }), {
            method: "POST",
            body,
            isRepeatable: true,
          })
        ).remaining_in_plan === 0;
    }
    return isFull;
  }

  leads(id: string): Promise<z.infer<typeof leadSchema>[]> {
    return this.all("/leads/list", leadSchema, { campaign: id });
  }

  async activate(id: string): Promise<void> {
    await this.call(`/campaigns/${encodeURIComponent(id)}/activate`, z.unknown(), { method: "POST" });
  }

  /** Undefined until something is sent. */
  async analytics(id: string): Promise<Analytics | undefined> {
    return (await this.call(`/campaigns/analytics?id=${encodeURIComponent(id)}`, z.array(analyticsSchema))).find(
      ({ campaign_id }) => campaign_id === id,
    );
  }

  async deleteLead(id: string): Promise<void> {
    await this.call(`/leads/${encodeURIComponent(id)}`, z.unknown(), { method: "DELETE" });
  }
}
