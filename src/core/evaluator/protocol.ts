// Constants that both sides need. This file is compiled twice: as TypeScript and as AssemblyScript.

// The passes that a trial can ask for, as bits.
export const PASS_TIERS = 1;
export const PASS_MOMENTS = 2;
export const PASS_AUC_RETAIN = 4;
export const PASS_AUC_CHURN = 8;
export const PASS_CAPTURE = 16;
export const PASS_SEPARATION = 32;
export const PASS_ALL = 63;

// Positions in a lane's f64 results. Each tier's totals follow, from the lowest tier up.
export const RESULT_MEAN = 0;
export const RESULT_VARIANCE = 1;
export const RESULT_AUC_RETAIN = 2;
export const RESULT_AUC_CHURN = 3;
export const RESULT_CAPTURE = 4;
export const RESULT_SEPARATION = 5;
export const RESULT_TOTALS = 6;

// The states of a lane that a worker thread serves.
export const LANE_ABSENT = 0;
export const LANE_IDLE = 1;
export const LANE_OFFERED = 2;
export const LANE_BUSY = 3;
export const LANE_CLOSED = 4;

/** The most buckets in the histogram that finds the cuts and counts tied rows. */
export const COARSE_BUCKETS = 4096;
/** The most ranges into which a large sample's keys are dealt before they are ranked. */
export const MOST_PARTS = 256;
