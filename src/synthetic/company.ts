// A made-up B2B firm. Each account has a health that drifts. It shows in how many of the seats are used, and decides renewals.

import { dayNumber, dayOfIso, isoOfDay, nextMonthStart } from "../core/calendar.js";
import { clamp } from "../core/numbers.js";
import { Random } from "../core/random.js";
import { sigmoid } from "./population.js";

export const [FIRST_DAY, LAST_DAY] = [dayOfIso("2023-07-01"), dayOfIso("2025-12-31")];
/** The true risks look this far past the exports' last day. */
export const TRUTH_DAYS = 180;

const PLANS = { Starter: 20, Team: 35, Business: 60 };
const TRIAL_DAYS = 14;
const DRIFT = { keeps: 0.997, step: 0.0774 };
const OWNERS = ["CSM East", "CSM West", "CSM Europe", "CSM Pacific"];
const INDUSTRIES = ["Software", "Finance", "Health", "Retail", "Education", "Logistics"];
const COUNTRIES = ["US", "US", "US", "GB", "DE", "FR", "AU"];

/** A row of billing. Seats change, and a late renewal starts anew, in a row of their own. */
export interface Term {
  start: number;
  /** Undefined while it runs. */
  end?: number;
  seats: number;
  trialEnd?: number;
}

export interface Account {
  id: string;
  number: number;
  plan: string;
  /** Of one seat, for a month. */
  price: number;
  months: 1 | 12;
  facts: Record<string, string | number>;
  terms: Term[];
  /** The day on which it left, which may be after the exports. */
  left?: number;
  /** For an account that pays after the last day: its true chance of leaving within `TRUTH_DAYS`. */
  risk?: number;
  usage: { day: number; user: number; event: string }[];
  tickets: { day: number; user: number; priority: string }[];
  surveys: { day: number; mark: number }[];
}

/** The same day of the month, or the last of a shorter one. */
export function monthsAfter(day: number, months: number): number {
  const [year, month, date] = isoOfDay(day).split("-").map(Number);
  const first = dayNumber(year + Math.floor((month - 1 + months) / 12), ((month - 1 + months) % 12) + 1, 1);
  return Math.min(first + date - 1, nextMonthStart(first) - 1);
}

function chanceOfLeaving(health: number, seats: number, months: number): number {
  return sigmoid((months === 12 ? -1.75 : -4.1) - 1.15 * health - 0.3 * Math.log(seats / 10));
}

/** Averaged over the ways in which its health may go from here. */
function riskOf(random: Random, health: number, seats: number, months: number, renewals: number[]): number {
  const PATHS = 200;
  let total = 0;
  for (let path = 0; path < PATHS; path++) {
    let [now, day, stays] = [health, LAST_DAY, 1];
    for (const renewal of renewals) {
      const keeps = DRIFT.keeps ** (renewal - day);
      [now, day] = [keeps * now + Math.sqrt(1 - keeps ** 2) * random.normal(), renewal];
      stays *= 1 - chanceOfLeaving(now, seats, months);
    }
    total += 1 - stays;
  }
  return total / PATHS;
}

function poisson(random: Random, mean: number): number {
  let [events, waited] = [-1, 0];
  while (waited < mean) [events, waited] = [events + 1, waited - Math.log(1 - random.next())];
  return events;
}

function addActivity(
  account: Account,
  random: Random,
  day: number,
  health: number,
  seats: number,
  habit: number,
): void {
  const isWeekend = [2, 3].includes(day % 7);
  const users = seats * sigmoid(0.3 + 0.9 * health + habit);
  for (let events = poisson(random, users * (isWeekend ? 0.015 : 0.1) * Math.exp(habit)); events > 0; events--) {
    const isDeep = random.chance(sigmoid(0.5 * health - 0.8));
    const event = (isDeep ? ["report", "integration"] : ["dashboard", "search"])[random.below(2)];
    account.usage.push({ day, user: random.below(Math.ceil(users)), event });
  }
  if (random.chance(0.004 * Math.sqrt(seats) * Math.exp(-0.25 * health)))
    account.tickets.push({
      day,
      user: random.below(seats),
      priority: random.chance(sigmoid(-1.3 - 0.7 * health)) ? "urgent" : ["low", "normal"][random.below(2)],
    });
  if (random.chance(1 / 300))
    account.surveys.push({ day, mark: clamp(Math.round(7.4 + 1.3 * health + 1.6 * random.normal()), 0, 10) });
}

/** One account's whole life, to `TRUTH_DAYS` past the exports. The same seed and number give the same account. */
export function simulateAccount(number: number, seed: number): Account {
  const [random, activity] = [new Random(seed, 2 * number), new Random(seed, 2 * number + 1)];
  const oneOf = <T>(values: readonly T[]): T => values[random.below(values.length)];
  const [plan, price] = oneOf(Object.entries(PLANS));
  let seats = 2 + Math.floor(Math.exp(2 + 0.9 * random.normal()));
  const months = random.chance(sigmoid(0.1 + 0.7 * Math.log(seats / 10))) ? 12 : 1;
  const signup = FIRST_DAY - 600 + random.below(LAST_DAY - FIRST_DAY + 601);
  const trialEnd = random.chance(0.6) ? signup + TRIAL_DAYS : undefined;
  const facts = {
    industry: oneOf(INDUSTRIES),
    country: oneOf(COUNTRIES),
    owner: oneOf(OWNERS),
    founded: 1985 + random.below(38),
  };
  const id = `cus_${String(number).padStart(5, "0")}`;
  const account: Account = {
    id,
    number,
    plan,
    price,
    months,
    facts,
    terms: [{ start: signup, seats, trialEnd }],
    usage: [],
    tickets: [],
    surveys: [],
  };
  const [habit, isConverted] = [0.45 * random.normal(), trialEnd === undefined || random.chance(0.75)];
  let [health, anchor, renewals] = [random.normal(), trialEnd ?? signup, 1];
  let due = monthsAfter(anchor, months);
  for (let day = signup; day <= LAST_DAY + 1 + TRUTH_DAYS && account.left === undefined; day++) {
    health = DRIFT.keeps * health + DRIFT.step * random.normal();
    if (day >= FIRST_DAY && day <= LAST_DAY) addActivity(account, activity, day, health, seats, habit);
    const term = account.terms[account.terms.length - 1];
    if ((day === trialEnd && !isConverted) || (day === due && random.chance(chanceOfLeaving(health, seats, months))))
      account.left = term.end = day;
    else if (day === due) {
      const late = months === 12 && random.chance(0.2) ? 2 + random.below(12) : 0;
      const resized = random.chance(months === 12 ? 0.4 : 0.04)
        ? Math.max(2, Math.round(seats * (health + random.normal() > -0.4 ? 1.25 : 0.75)))
        : seats;
      if (late > 0 || resized !== seats) [term.end, seats] = [day, resized];
      if (term.end !== undefined) account.terms.push({ start: day + late, seats });
      [anchor, renewals] = late > 0 ? [day + late, 1] : [anchor, renewals + 1];
      due = monthsAfter(anchor, renewals * months);
    }
    if (day !== LAST_DAY || account.left !== undefined) continue;
    const coming = Array.from({ length: 7 }, (_, i) => monthsAfter(anchor, (renewals + i) * months)).filter(
      (each) => each <= LAST_DAY + TRUTH_DAYS,
    );
    account.risk = riskOf(activity, health, seats, months, coming);
  }
  return account;
}
