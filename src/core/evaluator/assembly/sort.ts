import { greatestLane, leastLane } from "./layout";

/** The least of `count` keys in the low half, and the greatest in the high half. */
export function keyRange(keys: usize, count: u32): u64 {
  let low = v128.load32_splat(keys);
  let high = low;
  let at = keys;
  const end = keys + (count << 2);
  for (; at + 16 <= end; at += 16) {
    low = i32x4.min_s(low, v128.load(at));
    high = i32x4.max_s(high, v128.load(at));
  }
  for (; at < end; at += 4) {
    low = i32x4.min_s(low, v128.load32_splat(at));
    high = i32x4.max_s(high, v128.load32_splat(at));
  }
  return <u64>leastLane(low) | ((<u64>greatestLane(high)) << 32);
}

function insertionSort(keys: usize, end: usize): void {
  for (let next = keys + 4; next < end; next += 4) {
    const key = load<i32>(next);
    let at = next;
    for (; at > keys && load<i32>(at - 4) > key; at -= 4) store<i32>(at, load<i32>(at - 4));
    store<i32>(at, key);
  }
}

/** Tied keys need no work, a few get an insertion sort, and many a radix sort over the bytes in which they differ. */
export function sortKeys(keys: usize, count: u32, spare: usize, digits: usize): void {
  const range = keyRange(keys, count);
  const low = <i32>range;
  const span = <i32>(range >> 32) - low;
  if (span > 0 && count <= 48) {
    insertionSort(keys, keys + (count << 2));
    return;
  }
  const bytes = (<usize>count) << 2;
  for (let shift = 0; shift < 32 && span >> shift; shift += 8) {
    memory.fill(digits, 0, 1024);
    for (let at: usize = 0; at < bytes; at += 4) {
      const slot = digits + ((((load<i32>(keys + at) - low) >> shift) & 255) << 2);
      store<u32>(slot, load<u32>(slot) + 4);
    }
    let next = spare;
    for (let slot = digits; slot < digits + 1024; slot += 4) {
      const size = load<u32>(slot);
      store<usize>(slot, next);
      next += size;
    }
    for (let at: usize = 0; at < bytes; at += 4) {
      const key = load<i32>(keys + at);
      const slot = digits + ((((key - low) >> shift) & 255) << 2);
      store<i32>(load<usize>(slot), key);
      store<usize>(slot, load<usize>(slot) + 4);
    }
    memory.copy(keys, spare, bytes);
  }
}

/** How many of the sorted keys in [from, to) are below `key`. */
export function countBelow(from: usize, to: usize, key: i32): u32 {
  let base = from;
  for (let left = (to - from) >> 2; left > 1; left -= left >> 1) {
    const middle = base + ((left >> 1) << 2);
    base = select<usize>(middle, base, load<i32>(middle) < key);
  }
  return <u32>((base - from) >> 2) + <u32>(load<i32>(base) < key);
}
