import { dayNumber } from "../core/calendar.js";
import { InputError } from "../core/errors.js";
import { quote } from "../core/words.js";

/** Reads moments off the wall clock of one time zone. */
export class Clock {
  readonly zone: string;
  private readonly format: Intl.DateTimeFormat;
  private readonly offsets = new Map<number, number>();

  /** The machine's own zone by default. */
  constructor(zone?: string) {
    try {
      const numeric = {
        year: "numeric",
        month: "numeric",
        day: "numeric",
        hour: "numeric",
        minute: "numeric",
      } as const;
      this.format = new Intl.DateTimeFormat("en-US", { ...numeric, hourCycle: "h23", timeZone: zone });
    } catch {
      throw new InputError(
        `there is no time zone ${quote(String(zone))}.`,
        "Use a name such as America/New_York or Europe/Berlin.",
      );
    }
    this.zone = this.format.resolvedOptions().timeZone ?? "UTC";
  }

  /** Days since 1970 on this clock, with the time of day as a fraction. */
  days(milliseconds: number): number {
    // Offsets change only on the quarter hour, and asking for one is slow.
    const quarter = Math.floor(milliseconds / 900_000) * 900_000;
    if (!this.offsets.has(quarter)) {
      const parts = Object.fromEntries(
        this.format.formatToParts(quarter).map(({ type, value }) => [type, Number(value)]),
      );
      this.offsets.set(
        quarter,
        (dayNumber(parts.year, parts.month, parts.day) * 1440 + parts.hour * 60 + parts.minute) * 60_000 - quarter,
      );
    }
    return (milliseconds + (this.offsets.get(quarter) as number)) / 86_400_000;
  }
}

/** The Monday on or before a day. 1970 began on a Thursday. */
export function mondayOf(days: number): number {
  return Math.floor((days + 3) / 7) * 7 - 3;
}
