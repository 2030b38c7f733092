// A campaign's folder, opened for one command.
import { randomBytes } from "node:crypto";
import { join } from "node:path";
import { levelKey } from "../core/model/levels.js";
import type { Told } from "../core/notice.js";
import { warningsOf } from "../core/notice.js";
import { count, quoteList, snakeCase } from "../core/words.js";
import { LogWriter } from "../io/store.js";
import type { Objection } from "../schema/consent.js";
import { objectionOf } from "../schema/consent.js";
import { mailboxOf, oneForEachMailbox } from "./address.js";
import { readEmail } from "./email.js";
import { History, type NewLine } from "./history.js";
import { Instantly } from "./instantly.js";
import type { Lead } from "./lead-filter.js";
import type { Where } from "./options.js";
import { readPool, readUploaded } from "./pool.js";
import { CAMPAIGN_FORMAT, type Environment, FILES, readEnvironment, readSettings, type Settings } from "./settings.js";

export class Desk {
  readonly settings: Settings;
  readonly environment: Environment;
  history: History;
  readonly warnings: Told[];
  private readonly allowed: Map<string, string[]>;

  /** Without a writer, it can only be read. */
  constructor(
    readonly folder: string,
    private readonly log?: LogWriter,
  ) {
    this.settings = readSettings(folder);
    this.allowed = new Map(
      Object.entries(this.settings.allow).map(([field, values]) => [
        snakeCase(field),
        values.map((value) => levelKey(String(value))),
      ]),
    );
    this.environment = readEnvironment(folder);
    this.history = new History(this.path("history"));
    this.warnings = [...(log?.warnings ?? []), ...this.history.warnings];
    if (log && this.history.salt === undefined)
      this.record({ type: "campaign", format: CAMPAIGN_FORMAT, salt: randomBytes(12).toString("hex") });
  }

  path(file: keyof typeof FILES): string {
    return join(this.folder, FILES[file]);
  }

  /** On disk before it returns, so that whatever is done next is never done unrecorded. */
  record(...lines: NewLine[]): void {
    const dated = lines.map((line) => ({ ...line, at: line.at ?? new Date().toISOString() }));
    (this.log as LogWriter).append(dated);
    this.log?.sync();
    for (const line of dated) this.history.apply(line);
  }

  baseline(): ReturnType<typeof readEmail> {
    return readEmail(this.path("baseline"));
  }

  private objectionTo(lead: Lead): Objection | undefined {
    return objectionOf(lead, this.allowed);
  }

  private mailboxesOut(pool: readonly Lead[], isInHistory: (email: string) => boolean): Set<string> {
    return new Set(
      pool.flatMap((lead) => (isInHistory(lead.email) || this.objectionTo(lead) ? mailboxOf(lead.email) : [])),
    );
  }

  /** Whether a lead of the pool is kept out, by the history or by its own columns, under any spelling of its mailbox. */
  keptOut(pool: readonly Lead[] = readPool(this.path("leads"))): (address: string) => boolean {
    const out = this.mailboxesOut(pool, (email) => this.history.isSuppressed(email));
    return (address) => out.has(mailboxOf(address)) || this.history.isSuppressed(address.toLowerCase());
  }

  /** The leads that may be written to, one for each mailbox. */
  available(): Lead[] {
    const pool = readPool(this.path("leads"));
    const barred = this.mailboxesOut(pool, (email) => this.history.isBarred(email));
    const open = oneForEachMailbox(pool.filter(({ email }) => !barred.has(mailboxOf(email))));
    const uploaded = new Set([...readUploaded(this.path("leads"))].map(mailboxOf));
    const fresh = open.filter(({ email }) => !uploaded.has(mailboxOf(email)));
    this.warnings.push(...this.heldBack(pool));
    if (fresh.length < open.length)
      this.warnings.push(
        `${this.path("history")} lacks ${count(open.length - fresh.length, "lead")} that went to Instantly from here, so it is out of date. They are left out; restore its latest version.`,
      );
    return fresh;
  }

  private heldBack(pool: readonly Lead[]): string[] {
    const held = pool.flatMap((lead) => this.objectionTo(lead) ?? []).filter(({ isPlain }) => !isPlain);
    return [...new Set(held.map(({ field }) => field))].map((field) => {
      const own = held.filter((each) => each.field === field);
      const values = [...new Set(own.map(({ value }) => value))];
      return `Holding back ${count(own.length, "lead")} whose ${field} is ${quoteList(values)}, which is not known to be fine. If they may be written to, list those values in campaign.yaml, as in \`allow: {${JSON.stringify(field)}: [${JSON.stringify(values[0])}]}\`.`;
    });
  }

  /** Where leads that are now kept out have been uploaded to a campaign that may still send. */
  lateWarnings(): string[] {
    const { history } = this;
    const live = new Set(history.sending.flatMap(({ leads }) => Object.values(leads).flat()));
    const pool = live.size > 0 ? readPool(this.path("leads")) : [];
    const isOut = this.keptOut(pool);
    const late = oneForEachMailbox(
      pool.filter(({ email }) => isOut(email) && history.hashesOf(email).some((hash) => live.has(hash))),
    );
    return late.length === 0
      ? []
      : [
          `A live test already has ${count(late.length, "lead")} of those to keep out, who may still get its email. Put them on Instantly's block list; the next \`campaign deploy --live\` also takes them out.`,
        ];
  }

  /** After another program, such as git, may have replaced the history. */
  reload(): void {
    this.log?.reopen();
    this.history = new History(this.path("history"));
  }

  instantly(): Instantly {
    return new Instantly(this.environment);
  }
}

const PATIENCE = 1500;

/** Does the work as the campaign's only writer. */
export async function withDesk<T>(
  { dir = "." }: Where,
  work: (desk: Desk) => Promise<T>,
): Promise<T & { warnings: string[] }> {
  readSettings(dir);
  const log = await LogWriter.open(join(dir, FILES.history), PATIENCE);
  try {
    const desk = new Desk(dir, log);
    return { ...(await work(desk)), warnings: warningsOf(desk.warnings) };
  } finally {
    log.close();
  }
}
