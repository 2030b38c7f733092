// The metrics straight from their definitions, one account at a time. The fast evaluator is held to this.

const known = (value) => value !== null && value !== undefined;
const sum = (rows, of) => rows.reduce((total, row) => total + of(row), 0);
const ratio = (top, bottom) => (bottom === 0 ? null : top / bottom);
const share = (rows, holds) => ratio(rows.filter(holds).length, rows.length);

function auc(good, bad) {
  const pairs = sum(good, (a) => sum(bad, (b) => (a.score > b.score ? 1 : a.score === b.score ? 0.5 : 0)));
  return ratio(pairs, good.length * bad.length);
}

/** Each account's part of the first `places`, when `ahead` orders them and ties share. */
function held(rows, places, ahead, of) {
  return sum(rows, (row) => {
    const left = places - rows.filter((other) => ahead(other.score, row.score)).length;
    const tied = rows.filter((other) => other.score === row.score).length;
    return of(row) * Math.max(0, Math.min(1, left / tied));
  });
}

export function plainScore(record, spec) {
  const fixed = (value) => Math.floor(value * 1e6 + 0.5);
  const total = sum(
    Object.entries(spec.features),
    ([name, feature]) => feature.weight * fixed(record[name] ?? feature.missing),
  );
  return Math.max(0, Math.min(fixed(spec.max_score), fixed(spec.intercept) + total)) / 1e6;
}

/** Needs every outcome column; `churned` is optional. Features are columns as they are. */
export function plainMetrics(records, spec) {
  const rows = records.map((record) => ({ ...record, score: plainScore(record, spec) }));
  const top = Math.max(...Object.values(spec.tiers).map((tier) => tier.min));
  const byTier = (of) =>
    Object.fromEntries(
      Object.entries(spec.tiers).map(([name, { min, max }]) => [
        name,
        of(rows.filter(({ score }) => score >= min && (score < max || min === top))),
      ]),
    );
  const paying = (some) => some.filter((row) => row.mrr > 0);
  const withEnd = (some) => some.filter((row) => known(row.mrr) && known(row.mrr_end));
  const stillPaying = (some) => paying(some).filter((row) => row.mrr_end > 0);
  const labelled = (some) => some.filter((row) => known(row.retained_6mo));
  const start = (row) => row.mrr ?? 0;
  const churned = (row) => ("churned" in row ? row.churned : known(row.retained_6mo) ? 1 - row.retained_6mo : null);
  const valued = rows.filter((row) => row.actual_ltv > 0);
  const quarter = Math.ceil(valued.length / 4);
  const ltv = (row) => row.actual_ltv;
  const mean = sum(rows, (row) => row.score) / rows.length;
  const total = sum(rows, start);
  return {
    auc_roc_retain: auc(
      rows.filter((row) => row.retained_6mo === 1),
      rows.filter((row) => row.retained_6mo === 0),
    ),
    auc_roc_churn: auc(
      rows.filter((row) => churned(row) === 0),
      rows.filter((row) => churned(row) === 1),
    ),
    revenue_capture_at_20: ratio(
      held(paying(rows), Math.ceil(paying(rows).length / 5), (a, b) => a > b, start),
      total,
    ),
    tier_separation: ratio(
      held(valued, quarter, (a, b) => a > b, ltv),
      held(valued, quarter, (a, b) => a < b, ltv),
    ),
    revenue_concentration_hhi:
      total === 0
        ? null
        : sum(Object.values(byTier((some) => sum(some, start))), (part) => ((100 * part) / total) ** 2),
    nrr_by_tier: byTier((some) =>
      ratio(
        sum(paying(withEnd(some)), (row) => row.mrr_end),
        sum(withEnd(some), start),
      ),
    ),
    grr_by_tier: byTier((some) =>
      ratio(
        sum(withEnd(some), (row) => Math.min(row.mrr, row.mrr_end)),
        sum(withEnd(some), start),
      ),
    ),
    logo_retention_by_tier: byTier((some) => share(labelled(some), (row) => row.retained_6mo === 1)),
    expansion_rate_by_tier: byTier((some) => share(stillPaying(some), (row) => row.mrr_end > row.mrr)),
    contraction_rate_by_tier: byTier((some) => share(stillPaying(some), (row) => row.mrr_end < row.mrr)),
    quick_ratio_by_tier: byTier((some) =>
      ratio(
        sum(withEnd(some), (row) => Math.max(row.mrr_end - row.mrr, 0)),
        sum(withEnd(some), (row) => Math.max(row.mrr - row.mrr_end, 0)),
      ),
    ),
    winback_rate_by_tier: byTier((some) =>
      share(
        some.filter((row) => row.retained_6mo === 0 && known(row.won_back)),
        (row) => row.won_back === 1,
      ),
    ),
    activation_rate_by_tier: byTier((some) =>
      share(
        some.filter((row) => known(row.activated)),
        (row) => row.activated === 1,
      ),
    ),
    arpa_by_tier: byTier((some) => ratio(sum(some, start), paying(some).length)),
    revenue_weighted_retention_by_tier: byTier((some) =>
      ratio(
        sum(labelled(some), (row) => start(row) * row.retained_6mo),
        sum(labelled(some), start),
      ),
    ),
    tier_counts: byTier((some) => some.length),
    n_scored: rows.length,
    score_mean: mean,
    score_std: Math.sqrt(sum(rows, (row) => (row.score - mean) ** 2) / rows.length),
  };
}
