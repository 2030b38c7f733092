const DAYS_BEFORE_MONTH = [0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365];

function daysBefore(year: number, month: number): number {
  const leapYears = month > 2 ? year : year - 1;
  const leapDays = Math.floor(leapYears / 4) - Math.floor(leapYears / 100) + Math.floor(leapYears / 400);
  return 365 * (year - 1970) + leapDays - 477 + DAYS_BEFORE_MONTH[month - 1];
}

/** Days since 1970-01-01 in the Gregorian calendar, or NaN where there is no such date. */
export function dayNumber(year: number, month: number, day: number): number {
  if (!(month >= 1 && month <= 12 && day >= 1)) return Number.NaN;
  const days = daysBefore(year, month) + day - 1;
  return days < daysBefore(year, month + 1) ? days : Number.NaN;
}

export function dayOfIso(text: string): number {
  const match = /^(\d{4})-(\d\d)-(\d\d)$/.exec(text);
  return match ? dayNumber(Number(match[1]), Number(match[2]), Number(match[3])) : Number.NaN;
}

export function isoOfDay(days: number): string {
  let year = 1971 + Math.floor(days / 365.2425);
  while (daysBefore(year, 1) > days) year--;
  let month = 12;
  while (daysBefore(year, month) > days) month--;
  const day = Math.floor(days) - daysBefore(year, month) + 1;
  return `${String(year).padStart(4, "0")}-${String(month).padStart(2, "0")}-${String(day).padStart(2, "0")}`;
}

export function monthStart(day: number): number {
  return dayOfIso(`${isoOfDay(day).slice(0, 8)}01`);
}

export function nextMonthStart(day: number): number {
  return monthStart(monthStart(day) + 31);
}

export const DAYS_A_MONTH = 30.4375;
