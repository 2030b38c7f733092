// Buys leads from an Apify actor. A run costs money, so the wish to start one is recorded first, and it is never sent twice.
import { createHash } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { InputError } from "../core/errors.js";
import { valueAt } from "../io/fetch-items.js";
import { HttpError, httpUrl, type Request, requestJson } from "../io/http.js";
import type { Desk } from "./desk.js";
import { addLeads, type Imported } from "./leads.js";
import { keyIn } from "./settings.js";

const ENDED = ["SUCCEEDED", "FAILED", "ABORTED", "TIMED-OUT"];
const PAGE = 1000;
/** How far two machines' clocks may differ. */
const SKEW_MILLISECONDS = 120_000;

export async function fetchLeads(
  desk: Desk,
  { again = false }: { again?: boolean },
): Promise<Imported & { run_id: string; status: string }> {
  const { environment, history, settings } = desk;
  if (!settings.apify)
    throw new InputError(
      `${desk.path("settings")} names no Apify actor.`,
      "Add `apify` with `actor`, `input`, `max_items` and `max_usd`, as in docs/campaigns.md.",
    );
  const { actor, input, fields, max_items, max_usd } = settings.apify;
  const token = keyIn(environment, "APIFY_API_TOKEN");
  const base = (environment.APIFY_BASE_URL ?? "https://api.apify.com").replace(/(\/v2)?\/?$/, "/v2");
  const fix = "Check the actor and APIFY_API_TOKEN; the same command then goes on with the same run.";
  const call = async (path: string, extra: Partial<Request> = {}): Promise<unknown> =>
    (await requestJson(httpUrl(base + path, "APIFY_BASE_URL", "Correct it."), { token, seconds: 90, fix, ...extra }))
      .body;
  const runs = `/actors/${actor.replace("/", "~")}/runs`;
  const request = createHash("sha256")
    .update(JSON.stringify([actor, input]))
    .digest("hex")
    .slice(0, 16);
  const last = history.fetches.findLast((each) => each.request === request);

  async function start(): Promise<unknown> {
    desk.record({ type: "fetch", request, step: "starting" });
    try {
      return valueAt(
        await call(`${runs}?maxItems=${max_items}&maxTotalChargeUsd=${max_usd}`, { method: "POST", body: input }),
        "data.id",
      );
    } catch (error) {
      // A plain refusal started nothing.
      if (error instanceof HttpError && (error.status ?? 500) < 500)
        desk.record({ type: "fetch", request, step: "finished" });
      throw error;
    }
  }

  async function findLost(since: string): Promise<unknown> {
    const listed = await call(`${runs}?desc=1&limit=20`).catch(() => undefined);
    const known = history.fetches.map(({ run_id }) => run_id);
    const found = ([valueAt(listed, "data.items") ?? []].flat() as { id: string; startedAt: string }[]).filter(
      ({ id, startedAt }) => !known.includes(id) && Date.parse(startedAt) > Date.parse(since) - SKEW_MILLISECONDS,
    );
    if (found.length === 1) return found[0].id;
    throw new InputError(
      `a run of ${actor} was asked for at ${since}, and no answer came, so it may have started.`,
      "Look in Apify's console. If it did, import its dataset with `leads import`; --again starts a new paid run.",
    );
  }

  if (last?.step === "finished" && last.run_id && !again)
    throw new InputError(
      `${actor} has been run with this input already, and would mostly give the same leads.`,
      "Change `input`, or pay for it again with --again.",
    );
  const id =
    last?.step === "started"
      ? last.run_id
      : String(last?.step === "starting" && !again ? await findLost(last.at) : await start());
  if (last?.step !== "started") desk.record({ type: "fetch", request, step: "started", run_id: id });
  let run: unknown;
  for (let waits = 0; !ENDED.includes(String(valueAt(run, "status"))); waits++) {
    if (waits > 0) await sleep(500);
    run = valueAt(await call(`/actor-runs/${id}?waitForFinish=60`), "data");
  }
  const items: unknown[] = [];
  for (let page: unknown[] = [0]; page.length > 0 && items.length < max_items; items.push(...page))
    page = [
      await call(`/datasets/${valueAt(run, "defaultDatasetId")}/items?offset=${items.length}&limit=${PAGE}`),
    ].flat();
  const rows = items.map((item) => {
    const flat = Object.entries(item ?? {}).filter(([, value]) => typeof value !== "object");
    return Object.fromEntries([...flat, ...Object.entries(fields).map(([name, path]) => [name, valueAt(item, path)])]);
  });
  const imported = addLeads(desk, rows, `the run of ${actor} (map its fields with \`fields\`)`);
  desk.record({ type: "fetch", request, step: "finished", run_id: id });
  const status = String(valueAt(run, "status"));
  if (status !== "SUCCEEDED")
    throw new InputError(
      `the run ${id} of ${actor} ended as ${status}; the ${imported.added} leads that it had found are kept.`,
      "See its log in Apify's console. --again starts a new paid run.",
    );
  return { ...imported, run_id: id as string, status };
}
