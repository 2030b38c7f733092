// results/history.jsonl: every step of every test, and who has been written to. It holds hashes, and no address.
import { createHash } from "node:crypto";
import { existsSync } from "node:fs";
import * as z from "zod/mini";
import { InputError } from "../core/errors.js";
import { refuseNewerFormat, replayLog } from "../io/replay.js";
import { mailboxOf, visible } from "./address.js";
import { type Email, emailKey, emailSchema } from "./email.js";
import { CAMPAIGN_FORMAT } from "./settings.js";

export const ARMS = ["baseline", "challenger"] as const;
export type Arm = (typeof ARMS)[number];

const perArm = <T extends z.ZodMiniType>(schema: T): z.ZodMiniObject<Record<Arm, T>> =>
  z.object({ baseline: schema, challenger: schema });
const hashes = z.array(z.string());
const counts = z.object({ contacted: z.number(), replies: z.number(), bounces: z.number(), unsubscribes: z.number() });
const line = <Type extends string, Shape extends z.core.$ZodShape>(
  type: Type,
  shape: Shape,
): z.ZodMiniObject<{ type: z.ZodMiniLiteral<Type>; at: z.ZodMiniString<string> } & Shape> =>
  z.object({ type: z.literal(type), at: z.string(), ...shape }) as never;
const test = z.string();

export const historyLineSchema = z.discriminatedUnion("type", [
  line("campaign", { format: z.int(), salt: z.string() }),
  line("suppressed", { hashes }),
  line("planned", {
    test,
    emails: perArm(emailSchema),
    hypothesis: z.string(),
    lever: z.string(),
    names: perArm(z.string()),
    leads: perArm(hashes),
    mailboxes: z.array(z.string()),
  }),
  line("step", {
    test,
    arm: z.enum(ARMS),
    step: z.enum(["creating", "created", "uploaded", "activated"]),
    campaign_id: z.optional(z.string()),
    leads: z.optional(z.number()),
  }),
  line("harvested", {
    test,
    decision: z.enum(["promote", "continue", "drop", "abandon"]),
    reason: z.string(),
    counts: z.optional(perArm(counts)),
    /** The service's own figures, as they came. */
    raw: z.optional(z.unknown()),
    /** Decided by another tool's rule. */
    imported: z.optional(z.boolean()),
  }),
  line("settled", { test, version: z.optional(z.number()) }),
  line("purged", { test }),
  line("fetch", {
    request: z.string(),
    step: z.enum(["starting", "started", "finished"]),
    run_id: z.optional(z.string()),
  }),
]);

type Line = z.infer<typeof historyLineSchema>;
type LineOf<Type> = Extract<Line, { type: Type }>;
type Undated<T> = T extends unknown ? Omit<T, "at"> & { at?: string } : never;
export type NewLine = Undated<Line>;

export interface Progress {
  step?: LineOf<"step">["step"];
  campaign_id?: string;
  leads?: number;
  at?: string;
}

export interface Test extends LineOf<"planned"> {
  arms: Record<Arm, Progress>;
  result?: LineOf<"harvested">;
  /** Once the baseline's file and the experiment log have the result. */
  settled?: LineOf<"settled">;
  purged?: boolean;
}

export const isLaunched = ({ arms }: Test): boolean => ARMS.every((arm) => arms[arm].step === "activated");

export class History {
  readonly tests = new Map<string, Test>();
  readonly fetches: LineOf<"fetch">[] = [];
  readonly warnings: string[] = [];
  salt: string | undefined;
  private readonly drawn = new Set<string>();
  private readonly suppressed = new Set<string>();

  constructor(path: string) {
    if (!existsSync(path)) return;
    const { damagedLines, warnings } = replayLog(path, {
      kind: "a gtm-ar campaign history",
      record: (record, number) => {
        refuseNewerFormat(path, number, record.format, CAMPAIGN_FORMAT);
        const { data } = historyLineSchema.safeParse(record);
        if (data) this.apply(data);
        return data !== undefined;
      },
    });
    if (damagedLines.length > 0)
      throw new InputError(
        `${path}, line ${damagedLines[0]}: the line is damaged, and may be the record of people who were written to.`,
        "Restore the file from git or a backup, or mend that line.",
      );
    this.warnings.push(...warnings);
  }

  apply(line: Line): void {
    if (line.type === "campaign") this.salt ??= line.salt;
    else if (line.type === "fetch") this.fetches.push(line);
    else if (line.type === "suppressed") for (const hash of line.hashes) this.suppressed.add(hash);
    else if (line.type === "planned") {
      this.tests.set(line.test, { ...line, arms: { baseline: {}, challenger: {} } });
      for (const hash of ARMS.flatMap((arm) => line.leads[arm])) this.drawn.add(hash);
    } else {
      const own = this.tests.get(line.test);
      if (own && line.type === "step") Object.assign(own.arms[line.arm], line);
      else if (own)
        Object.assign(
          own,
          line.type === "harvested" ? { result: line } : line.type === "settled" ? { settled: line } : { purged: true },
        );
    }
  }

  /** Of an address, or of a domain. */
  hash(text: string): string {
    return createHash("sha256").update(`${this.salt}\n${text.trim().toLowerCase()}`).digest("base64url").slice(0, 16);
  }

  /** A history may hold an address as it was written, or its mailbox. */
  hashesOf(address: string): string[] {
    return [...new Set([address, visible(address), mailboxOf(address)])].map((each) => this.hash(each));
  }

  isBarred(address: string): boolean {
    return this.hashesOf(address).some((hash) => this.drawn.has(hash)) || this.isSuppressed(address);
  }

  /** A domain suppresses those below it too. */
  isSuppressed(address: string): boolean {
    if (this.suppressed.size === 0) return false;
    const parts = visible(address.slice(address.lastIndexOf("@") + 1)).split(".");
    return [
      address,
      visible(address),
      mailboxOf(address),
      ...parts.slice(0, -1).map((_, i) => parts.slice(i).join(".")),
    ].some((each) => this.suppressed.has(this.hash(each)));
  }

  get suppressedCount(): number {
    return this.suppressed.size;
  }

  get open(): Test[] {
    return [...this.tests.values()].filter(({ result }) => !result);
  }

  /** Those whose campaigns may still send: an abandoned test's are left as they were. */
  get sending(): Test[] {
    return [...this.tests.values()].filter(
      ({ result, purged, arms }) =>
        (!result || result.decision === "abandon") &&
        !purged &&
        ARMS.some((arm) => arms[arm].campaign_id !== undefined),
    );
  }

  /** The tests in which these two have met. */
  roundsOf(emails: Record<Arm, Email>): Test[] {
    return [...this.tests.values()].filter(
      (each) =>
        each.result?.decision !== "abandon" &&
        ARMS.every((arm) => emailKey(each.emails[arm]) === emailKey(emails[arm])),
    );
  }

  tried(): Set<string> {
    const sent = [...this.tests.values()].filter((each) => each.result?.decision !== "abandon");
    return new Set(sent.flatMap(({ emails }) => ARMS.map((arm) => emailKey(emails[arm]))));
  }

  /** The challengers whose last round earned them another, the oldest first. */
  promising(baseline: Email): Test[] {
    const last = new Map(
      [...this.tests.values()]
        .filter((each) => each.result?.decision !== "abandon")
        .map((each) => [emailKey(each.emails.challenger), each]),
    );
    last.delete(emailKey(baseline));
    return [...last.values()].filter(({ result }) => result?.decision === "continue");
  }
}
