// Cache-sized parts: ranking looks keys up at random, which is slow once its tables outgrow the cache. So many keys
// are first dealt into a few ranges, and each range is ranked alone.
import { MOST_PARTS } from "../protocol";
import { BATCH, bucketShift, findSlots, powerOfTwoAtLeast, sizeBuckets, topBucket } from "./buckets";
import { Lane } from "./layout";
import { doubledWins } from "./ranks";
import { keyRange } from "./sort";

/** The ranking's tables grow with the smaller class, and up to this size they fit. */
const FITS_IN_CACHE: u32 = 100_000;

// Each part has two words in `lane.parts`, for its good rows and then its bad ones. `words` is the first of a class.

/** Copies each key to where its word points, and moves that on: a word that held a run's start then holds its end. */
function fillParts(lane: Lane, keys: usize, count: u32, shift: i32, words: usize): void {
  const slots = lane.slots;
  for (let batch = keys, end = keys + (count << 2); batch < end; batch += BATCH) {
    for (let at: usize = 0, bytes = findSlots(lane, batch, end, shift, words, 3); at < bytes; at += 4) {
      const word = load<usize>(slots + at);
      const place = load<usize>(word);
      store<usize>(word, place + 4);
      store<i32>(place, load<i32>(batch + at));
    }
  }
}

/** As `doubledWins`, for any number of keys. */
export function doubledWinsInParts(lane: Lane, keys: usize, good: u32, bad: u32): i64 {
  if (min(good, bad) <= FITS_IN_CACHE) return doubledWins(lane, keys, good, bad);
  const low = lane.low;
  const high = lane.high;
  const shift = bucketShift(high - low, min(powerOfTwoAtLeast((good + bad) >> 12), <u32>MOST_PARTS));
  const parts = lane.parts;
  const partsEnd = parts + ((topBucket(lane, shift) + 1) << 3);
  const badKeys = keys + (good << 2);
  memory.fill(parts, 0, partsEnd - parts);
  sizeBuckets(lane, keys, good, shift, parts, 3);
  sizeBuckets(lane, badKeys, bad, shift, parts + 4, 3);
  for (let word = parts, next = lane.parted; word < partsEnd; word += 4) {
    const bytes = load<usize>(word);
    store<usize>(word, next);
    next += bytes;
  }
  fillParts(lane, keys, good, shift, parts);
  fillParts(lane, badKeys, bad, shift, parts + 4);

  let wins: i64 = 0;
  let badBelow: u32 = 0;
  for (let part = parts, from = lane.parted; part < partsEnd; from = load<usize>(part, 4), part += 8) {
    const goodHere = <u32>((load<usize>(part) - from) >> 2);
    const badHere = <u32>((load<usize>(part, 4) - load<usize>(part)) >> 2);
    const range = keyRange(from, goodHere + badHere);
    lane.low = <i32>range;
    lane.high = <i32>(range >> 32);
    wins += <i64>goodHere * <i64>(badBelow << 1) + doubledWins(lane, from, goodHere, badHere);
    badBelow += badHere;
  }
  lane.low = low;
  lane.high = high;
  return wins;
}
