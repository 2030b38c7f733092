/** What happened to each account. NaN is a blank cell; a field is absent where the data has no such column. */
export interface Outcomes {
  start?: Float64Array;
  end?: Float64Array;
  ltv?: Float64Array;
  /** 1 or 0, as are the rest. */
  retained?: Float64Array;
  /** Only where the data has a churn column beside a retain column; else churned means not retained. */
  churned?: Float64Array;
  wonBack?: Float64Array;
  activated?: Float64Array;
}
