// A local stand-in for Instantly, Anthropic, Apify and Slack. It sends nothing, and refuses what they are documented to refuse.
// Run as a program, it takes a command, and runs that with the stand-in's addresses and made-up keys in its environment.
import { spawn } from "node:child_process";
import { createServer } from "node:http";
import { fileURLToPath } from "node:url";

const KEY = "stand-in-secret";
const ZONES = [
  "America/Chicago",
  "America/Detroit",
  "America/Boise",
  "America/Dawson",
  "Europe/Isle_of_Man",
  "Africa/Ceuta",
  "Africa/Abidjan",
];
const CAMPAIGN_KEYS =
  "name campaign_schedule sequences email_list daily_limit email_gap stop_on_reply open_tracking link_tracking insert_unsubscribe_header".split(
    " ",
  );
const LEAD_KEYS = "email first_name last_name company_name job_title phone website custom_variables".split(" ");

const refuse = (status, message) => Object.assign(new Error(message), { status });

function only(keys, object) {
  const unknown = Object.keys(object).find((key) => !keys.includes(key));
  if (unknown) throw refuse(400, `unknown key ${unknown}`);
}

/** The last page with data still has a cursor, as Instantly's may. */
function page(items, { limit = 10, starting_after: after }) {
  if (limit > 100) throw refuse(400, "limit is at most 100");
  const shown = items.slice(items.findIndex(({ id }) => id === after) + 1).slice(0, limit);
  return { items: shown, next_starting_after: shown.at(-1)?.id };
}

function routes(state) {
  const campaign = (id) => {
    const found = state.campaigns.find((each) => each.id === id);
    if (!found) throw refuse(404, "no such campaign");
    return found;
  };
  const leadsOf = (id) => state.leads.filter((lead) => lead.campaign === id);
  return {
    "GET /api/v2/accounts": ({ query }) =>
      page(
        state.mailboxes.map((each) => ({ id: each.email, status: 1, setup_pending: false, ...each })),
        query,
      ),
    "GET /api/v2/campaigns": ({ query }) =>
      page(
        state.campaigns.filter(({ name }) => name.includes(query.search ?? "")),
        query,
      ),
    "POST /api/v2/campaigns": ({ body }) => {
      only(CAMPAIGN_KEYS, body);
      if (!ZONES.includes(body.campaign_schedule.schedules[0].timezone)) throw refuse(400, "timezone");
      state.campaigns.push({ ...body, id: `c${state.campaigns.length}`, status: 0 });
      return state.campaigns.at(-1);
    },
    "GET /api/v2/campaigns/analytics": ({ query: { id } }) => {
      const { status, sequences } = campaign(id);
      const contacted = status === 0 ? 0 : Math.round(leadsOf(id).length * state.sentShare);
      const counts = state.counts(sequences[0].steps[0].variants[0], contacted);
      return contacted === 0
        ? []
        : [
            {
              campaign_id: id,
              campaign_status: status,
              new_leads_contacted_count: contacted,
              reply_count: 99,
              ...counts,
            },
          ];
    },
    "GET /api/v2/campaigns/(\\w+)": (_, id) => campaign(id),
    "POST /api/v2/campaigns/(\\w+)/activate": (_, id) => Object.assign(campaign(id), { status: 1 }),
    "POST /api/v2/leads/add": ({ body: { campaign_id: id, leads, skip_if_in_workspace: skips } }) => {
      if (leads.length > 1000) throw refuse(400, "at most 1,000 leads");
      for (const lead of leads) only(LEAD_KEYS, lead);
      const known = new Set([
        ...(skips ? state.leads : leadsOf(campaign(id).id)).map(({ email }) => email),
        ...state.blocked,
      ]);
      const fresh = leads.filter(({ email }) => !known.has(email));
      for (const lead of fresh) state.leads.push({ ...lead, campaign: id, id: `l${state.uploads.push(lead.email)}` });
      return { total_sent: leads.length, leads_uploaded: fresh.length, skipped_count: leads.length - fresh.length };
    },
    "POST /api/v2/leads/list": ({ body }) => page(leadsOf(body.campaign), body),
    "DELETE /api/v2/leads/(\\w+)": (_, id) =>
      state.leads.splice(
        state.leads.findIndex((lead) => lead.id === id),
        1,
      )[0],
    "POST /v1/messages": ({ body }) => {
      const { stop_reason = "end_turn", ...answer } = state.answers.shift() ?? {};
      const usual = {
        hypothesis: "A subject that names the gain gets more replies.",
        subject: "fewer cancellations",
        body: "Hey {{firstName}},\n\nWe spot the accounts that are about to leave {{companyName}}.\n\nWant to see yours?",
      };
      return {
        type: "message",
        role: "assistant",
        model: body.model,
        stop_reason,
        content: [{ type: "text", text: JSON.stringify({ ...usual, ...answer }) }],
      };
    },
    "POST /v2/actors/([\\w~-]+)/runs": ({ query }) => ({
      data: state.runs[
        state.runs.push({ id: `r${state.runs.length}`, startedAt: new Date().toISOString(), query }) - 1
      ],
    }),
    "GET /v2/actors/([\\w~-]+)/runs": () => ({ data: { items: state.runs } }),
    "GET /v2/actor-runs/(\\w+)": (_, id) => ({ data: { id, status: state.runStatus, defaultDatasetId: "d" } }),
    "GET /v2/datasets/d/items": ({ query }) => state.items.slice(Number(query.offset)).slice(0, 2),
    [`POST /slack/${KEY}`]: ({ body }) => state.slack.push(body.text),
  };
}

/** `state.intercept(call)` may answer with a status, or with "lose" to do the work and drop the connection. */
export async function startStandIn() {
  const state = {
    ...{ campaigns: [], leads: [], uploads: [], blocked: [], calls: [], answers: [], runs: [], items: [], slack: [] },
    mailboxes: [{ email: "sales@example.com", daily_limit: 200 }],
    sentShare: 1,
    runStatus: "SUCCEEDED",
    counts: ({ subject }, contacted) => ({
      reply_count_unique: Math.round(contacted * (subject.includes("fewer") ? 0.06 : 0.02)),
    }),
    intercept: () => undefined,
  };
  const table = Object.entries(routes(state));
  const server = createServer(async (request, response) => {
    let text = "";
    for await (const chunk of request) text += chunk;
    const url = new URL(request.url, "http://stand-in");
    const call = {
      route: `${request.method} ${url.pathname}`,
      query: Object.fromEntries(url.searchParams),
      body: text ? JSON.parse(text) : undefined,
    };
    state.calls.push(call);
    const fault = await state.intercept(call);
    let [status, answer] = [200, undefined];
    try {
      if (typeof fault === "number") throw refuse(fault, "as arranged");
      if (
        !url.pathname.startsWith("/slack") &&
        !`${request.headers.authorization}${request.headers["x-api-key"]}`.includes(KEY)
      )
        throw refuse(401, "bad key");
      if (!text && request.headers["content-type"]) throw refuse(400, "the body cannot be empty");
      const [pattern, handler] = table.find(([each]) => new RegExp(`^${each}$`).test(call.route)) ?? [];
      if (!handler) throw refuse(404, "no such route");
      answer = handler(call, new RegExp(`^${pattern}$`).exec(call.route)[1]);
    } catch (error) {
      [status, answer] = [error.status ?? 400, { statusCode: error.status, message: error.message }];
    }
    if (fault === "lose") response.destroy();
    else
      response
        .writeHead(status, { "content-type": "application/json", "retry-after": "0" })
        .end(JSON.stringify(answer));
  });
  await new Promise((done) => server.listen(0, "127.0.0.1", done));
  const base = `http://127.0.0.1:${server.address().port}`;
  const env = {
    ...{
      INSTANTLY_BASE_URL: `${base}/api/v2`,
      ANTHROPIC_BASE_URL: base,
      APIFY_BASE_URL: base,
      WEBHOOK_URL: `${base}/slack/${KEY}`,
    },
    ...{ INSTANTLY_API_KEY: KEY, ANTHROPIC_API_KEY: KEY, APIFY_API_TOKEN: KEY },
  };
  return { state, env, close: () => server.close().closeAllConnections() };
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const { env, close } = await startStandIn();
  spawn(process.argv.slice(2).join(" "), { shell: true, stdio: "inherit", env: { ...process.env, ...env } }).on(
    "exit",
    (code) => {
      process.exitCode = code ?? 1;
      close();
    },
  );
}
