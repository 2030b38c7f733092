// Growth Engine sets up its pacing check with environment variables. They serve where there is no pacing file.
import { InputError } from "../core/errors.js";
import { checkNumber } from "../core/options.js";
import { tokenOf, valueAt } from "../io/fetch-items.js";
import { httpUrl, requestJson } from "../io/http.js";
import { parseLine } from "../io/replay.js";
import type { PacingConfig } from "./pacing-config.js";

type Environment = Record<string, string | undefined>;

export interface CampaignHealth {
  name: string;
  sending: boolean;
  reason: string;
}

const CAMPAIGN_LISTS = ["OUTBOUND_CAMPAIGNS", "RECRUITING_CAMPAIGNS"];
const SECONDS = 15;

export function usesVariables(environment: Environment): boolean {
  return ["PIPELINE_API_URL", "RECRUITING_API_URL", ...CAMPAIGN_LISTS].some((name) => environment[name]);
}

export function configFromVariables(environment: Environment): PacingConfig {
  const read = (name: string, fallback: number, min: number, max?: number): number =>
    checkNumber(name, Number(environment[name] || fallback), { min, max, whole: true });
  const target = (
    prefix: string,
    name: string,
    limit: number,
    items: string,
    dates: string[],
    goal: object,
  ): PacingConfig["targets"] => {
    const address = environment[`${prefix}_API_URL`];
    if (!address) return [];
    const url = httpUrl(address, `${prefix}_API_URL`, "Correct it.");
    url.searchParams.set("page", "1");
    url.searchParams.set("limit", String(limit));
    return [
      {
        name,
        ...goal,
        source: {
          url: url.href,
          token_env: `${prefix}_AUTH_TOKEN`,
          items,
          date_column: dates.join("|"),
          timeout_seconds: SECONDS,
        },
      },
    ];
  };
  const offset = read("TZ_OFFSET", -7, -12, 14);
  return {
    // These zones count hours west of Greenwich.
    timezone: `Etc/GMT${offset > 0 ? "-" : "+"}${Math.abs(offset)}`,
    hours: [0, 24],
    workdays: 7,
    targets: [
      ...target("PIPELINE", "Leads staged", 200, "prospects", ["queued_at", "created_at"], {
        daily: read("DAILY_LEAD_TARGET", 10, 0),
      }),
      ...target("RECRUITING", "Candidates", 50, "candidates", ["created_at", "createdAt"], {
        weekly: read("WEEKLY_CANDIDATE_TARGET", 400, 0),
      }),
    ],
  };
}

async function healthOf(name: string, id: string, environment: Environment): Promise<CampaignHealth> {
  try {
    const fix = "Check EMAIL_API_URL and EMAIL_AUTH_TOKEN.";
    const url = httpUrl(
      `${environment.EMAIL_API_URL?.replace(/\/$/, "")}/${encodeURIComponent(id)}`,
      "EMAIL_API_URL",
      fix,
    );
    const { body } = await requestJson(url, { token: tokenOf("EMAIL_AUTH_TOKEN", environment), seconds: SECONDS, fix });
    const held = Number(valueAt(body, "not_sending_status") ?? 0);
    const problem =
      valueAt(body, "status") !== 1
        ? "not active"
        : held !== 0
          ? `not sending (its not_sending_status is ${held})`
          : undefined;
    return {
      name,
      sending: !problem,
      reason: problem ?? `sending, up to ${Number(valueAt(body, "daily_limit") ?? 0)} a day`,
    };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return { name, sending: false, reason: error.message.replace(/\.$/, "") };
  }
}

export function campaignHealth(environment: Environment): Promise<CampaignHealth[]> {
  const campaigns = CAMPAIGN_LISTS.flatMap((variable) => {
    const listed = parseLine(environment[variable] || "{}");
    if (listed) return Object.entries(listed);
    throw new InputError(`${variable} is not a JSON object.`, 'Write it as {"Campaign name": "its id"}.');
  });
  return Promise.all(campaigns.map(([name, id]) => healthOf(name, String(id), environment)));
}
