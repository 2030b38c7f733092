// Instantly takes only the zones on its own list, so any other is sent as the listed one that keeps the nearest time.

import { InputError } from "../core/errors.js";
import { sum } from "../core/numbers.js";
import { quote } from "../core/words.js";

/** Enough of that list to have each of its offsets. Where two keep the same time, the earlier is taken. */
const LISTED = Object.entries({
  America:
    "Chicago Detroit Boise Dawson Anchorage Regina Bogota Caracas Glace_Bay Santiago St_Johns Sao_Paulo Noronha Godthab",
  Europe: "Isle_of_Man Helsinki Istanbul",
  Africa: "Abidjan Ceuta Algiers Blantyre Cairo Casablanca",
  Asia: "Jerusalem Tehran Dubai Kabul Karachi Kolkata Kathmandu Dhaka Rangoon Krasnoyarsk Hong_Kong Dili Sakhalin",
  Australia: "Melbourne Adelaide Darwin Brisbane",
  Pacific: "Auckland",
  Atlantic: "Cape_Verde",
  Etc: "GMT+12 GMT+11 GMT+10 GMT-12 GMT-13",
}).flatMap(([area, places]) => places.split(" ").map((place) => `${area}/${place}`));

/** In minutes, in the middle of each month to come. */
function offsetsOf(timeZone: string): number[] {
  const format = new Intl.DateTimeFormat("en-US", { timeZone, timeZoneName: "longOffset" });
  return Array.from({ length: 12 }, (_, month) => {
    const [, sign = "+", hours = 0, minutes = 0] =
      /GMT([+-])(\d+):(\d+)/.exec(format.format(Date.now() + month * 30.4 * 864e5)) ?? [];
    return Number(`${sign}1`) * (Number(hours) * 60 + Number(minutes));
  });
}

/** `minutes` is how far off it is at the worst time of year. */
export function listedZone(zone: string): { zone: string; minutes: number } {
  let own: number[];
  try {
    own = offsetsOf(zone);
  } catch {
    throw new InputError(
      `the \`timezone\` of campaign.yaml, ${quote(zone)}, is no time zone.`,
      "Give a name such as Europe/Dublin or America/New_York.",
    );
  }
  const [{ name, gaps }] = LISTED.map((each) => ({
    name: each,
    gaps: offsetsOf(each).map((offset, i) => Math.abs(offset - own[i])),
  })).sort((a, b) => sum(a.gaps) - sum(b.gaps));
  return { zone: name, minutes: Math.max(...gaps) };
}
