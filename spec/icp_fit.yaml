# For `gtm-ar gen-data icp_fit`: a first guess at an ideal customer, over raw CRM columns.
model: icp_fit
max_score: 100

features:
  employees: { weight: 10, max: 50, curve: [[5, 0], [25, 0.3], [100, 0.5], [500, 0.75], [3000, 1]], missing: 0.5 }
  industry:
    weight: 10
    levels: { Software: 1, Fintech: 0.8, Healthcare: 0.5, Manufacturing: 0.4, Retail: 0.2 }
    other: 0
    missing: 0.5
  funding_stage:
    weight: 10
    levels: { Series C+: 1, Series B: 0.75, Series A: 0.5, Seed: 0.25, Bootstrapped: 0 }
    missing: 0.5
  uses_salesforce: { weight: 10, levels: { "Yes": 1, "No": 0 } }
  website_visits: { weight: 20, curve: [[0, 0], [30, 1]] }
  big_in_america:
    weight: 10
    when: [{ column: employees, op: ">=", value: 200 }, { column: region, op: "==", value: North America }]

tiers:
  A: { min: 37, max: 101, share: 0.2 }
  B: { min: 27, max: 37, share: 0.3 }
  C: { min: 18, max: 27, share: 0.3 }
  D: { min: 0, max: 18, share: 0.2 }
