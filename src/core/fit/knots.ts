import { countBelow, quantileOfSorted } from "../numbers.js";

const SEGMENTS = 13;

/** 999, 9999, -1, -99: what systems write for "never" or "unknown". */
function looksLikeCode(value: number): boolean {
  return /^(-1|-9+|-?99+[6-9]?|-?99+\.9+)$/.test(String(value));
}

/** The repeated codes at either end of the ascending values, well apart from the rest. */
export function findCodes(sorted: Float64Array): number[] {
  const codes: number[] = [];
  const [lowest, highest] = [sorted[0], sorted[sorted.length - 1]];
  const rest = sorted.subarray(
    looksLikeCode(lowest) && lowest < 0 ? sorted.lastIndexOf(lowest) + 1 : 0,
    looksLikeCode(highest) && highest > 0 ? countBelow(sorted, highest) : sorted.length,
  );
  if (rest.length === 0 || rest[0] === rest[rest.length - 1]) return codes;
  const spread = rest[rest.length - 1] - rest[0];
  // -1 is a code below counts, but not on a scale such as -1, 0, 1.
  if (
    lowest < rest[0] &&
    sorted[1] === lowest &&
    (lowest === -1 ? rest[0] >= 0 && spread > 3 : rest[0] - lowest > spread / 3)
  )
    codes.push(lowest);
  if (
    highest > rest[rest.length - 1] &&
    sorted[sorted.length - 2] === highest &&
    highest - rest[rest.length - 1] > spread / 3
  )
    codes.push(highest);
  return codes;
}

/** The number with the fewest digits in [low, high], and of those the nearest to `value`. */
export function roundest(value: number, low: number, high: number): number {
  if (low <= 0 && high >= 0) return 0;
  for (
    let power = Math.ceil(Math.log10(Math.max(Math.abs(low), Math.abs(high)))), tries = 0;
    tries < 15;
    power--, tries++
  ) {
    for (const step of [Number(`1e${power}`), Number(`5e${power - 1}`)]) {
      const under = Math.floor(value / step);
      const fits = [under, under + 1]
        .map((steps) => Number((steps * step).toPrecision(15)))
        .filter((each) => each >= low && each <= high);
      if (fits.length > 0) return fits.sort((a, b) => Math.abs(a - value) - Math.abs(b - value))[0];
    }
  }
  return value;
}

/** Ascending values, with at most `most` copies of each. */
export function withoutRepeats(sorted: Float64Array, most: number): Float64Array {
  const kept = new Float64Array(sorted.length);
  let length = 0;
  for (let i = 0; i < sorted.length; i++) if (i < most || sorted[i - most] !== sorted[i]) kept[length++] = sorted[i];
  return kept.subarray(0, length);
}

/** Round knots at about even quantiles of ascending values. A value that many rows share counts as one segment. */
export function chooseKnots(sorted: Float64Array): number[] {
  const cap = Math.ceil(sorted.length / SEGMENTS / 2);
  const thinned = withoutRepeats(sorted, cap);
  const distinct = withoutRepeats(thinned, 1);
  const isWhole = distinct.every(Number.isInteger);
  const digits =
    new Set(Array.from(distinct.subarray(0, SEGMENTS + 1), (value) => value.toPrecision(6))).size <
    Math.min(distinct.length, SEGMENTS + 1)
      ? 15
      : 6;
  if (distinct.length <= SEGMENTS + 1)
    return [...new Set(Array.from(distinct, (value) => (isWhole ? value : Number(value.toPrecision(digits)))))];

  const shares = Array.from({ length: SEGMENTS + 1 }, (_, i) => Math.min(0.99, Math.max(0.01, i / SEGMENTS)));
  const places = [...new Set(shares.map((share) => thinned[Math.round(share * (thinned.length - 1))]))];
  // Where most rows are at the lowest value, as with counts, "any at all" may be the step that matters.
  const afterSpike = quantileOfSorted(thinned.subarray(cap), 0.02);
  if (sorted[cap * 4] === sorted[0] && afterSpike > places[0] && afterSpike < places[1])
    places.splice(1, 0, afterSpike);
  const knots = places.map((place, i) => {
    const before = place - (places[i - 1] ?? 2 * place - places[i + 1]);
    const after = (places[i + 1] ?? place + before) - place;
    const knot = roundest(place, place - before * 0.3, place + after * 0.3);
    return isWhole ? Math.round(knot) : knot;
  });
  return [...new Set(knots.filter(Number.isFinite))];
}
