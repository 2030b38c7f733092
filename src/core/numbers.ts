export function clamp(value: number, low: number, high: number): number {
  return Math.min(high, Math.max(low, value));
}

/** Never returns -0, which would print as "-0". */
export function roundTo(value: number, places: number): number {
  const scale = 10 ** places;
  return Math.round(value * scale) / scale + 0;
}

/** The quantile of ascending values, interpolated between neighbours (R's type 7). Takes typed arrays. */
export function quantileOfSorted(sorted: ArrayLike<number>, share: number): number {
  const position = share * (sorted.length - 1);
  const below = Math.floor(position);
  return sorted[below] + (position - below) * (sorted[Math.min(below + 1, sorted.length - 1)] - sorted[below]);
}

/** How many ascending values are below `value`, where that is known to be from `low` to `high`. */
export function countBelow(sorted: ArrayLike<number>, value: number, low = 0, high = sorted.length): number {
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (sorted[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** A copy of the values at the given rows. */
export function pick(values: ArrayLike<number>, rows: Uint32Array): Float64Array {
  const picked = new Float64Array(rows.length);
  for (let i = 0; i < rows.length; i++) picked[i] = values[rows[i]];
  return picked;
}

export function rowsWhere(length: number, holds: (row: number) => boolean): Uint32Array {
  const rows = new Uint32Array(length);
  let found = 0;
  for (let row = 0; row < length; row++) {
    rows[found] = row;
    found += +holds(row);
  }
  return rows.subarray(0, found);
}

/** As `rows.filter`, which for a typed array is several times slower. */
export function keepRows(rows: Uint32Array, holds: (row: number) => boolean): Uint32Array {
  const kept = new Uint32Array(rows.length);
  let found = 0;
  for (let i = 0; i < rows.length; i++) {
    kept[found] = rows[i];
    found += +holds(rows[i]);
  }
  return kept.subarray(0, found);
}

export function allRows(length: number): Uint32Array {
  const rows = new Uint32Array(length);
  for (let row = 0; row < length; row++) rows[row] = row;
  return rows;
}

export function sum(values: ArrayLike<number>): number {
  let total = 0;
  for (let i = 0; i < values.length; i++) total += values[i];
  return total;
}

/** The least and the greatest value, NaN aside. */
export function extent(values: ArrayLike<number>): [number, number] {
  let low = Infinity;
  let high = -Infinity;
  for (let i = 0; i < values.length; i++) {
    if (values[i] < low) low = values[i];
    if (values[i] > high) high = values[i];
  }
  return [low, high];
}

/** The count, mean and population standard deviation, NaN aside. */
export function moments(values: ArrayLike<number>): { n: number; mean: number; deviation: number } {
  let n = 0;
  let total = 0;
  let squares = 0;
  for (let i = 0; i < values.length; i++) {
    if (Number.isNaN(values[i])) continue;
    n++;
    total += values[i];
  }
  const mean = total / n;
  for (let i = 0; i < values.length; i++) if (!Number.isNaN(values[i])) squares += (values[i] - mean) ** 2;
  return { n, mean, deviation: Math.sqrt(squares / n) };
}

/** Numbers the different values from 0, in the order of their first appearance. */
export function numberGroups(values: ArrayLike<number>): { of: Uint32Array; count: number } {
  const numbers = new Map<number, number>();
  const of = Uint32Array.from(values, (value) => numbers.get(value) ?? numbers.set(value, numbers.size).size - 1);
  return { of, count: numbers.size };
}

export function countDistinct(values: Float64Array | Uint32Array): number {
  const sorted = values.slice().sort();
  let distinct = 0;
  for (let i = 0; i < sorted.length; i++) if (i === 0 || sorted[i] !== sorted[i - 1]) distinct++;
  return distinct;
}
