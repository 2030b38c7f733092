# For `gtm-ar gen-data churn_risk`. Higher is healthier, so an account starts high and each warning sign costs points.
model: churn_risk
max_score: 100
intercept: 80

features:
  usage_decay: { weight: -5, min: -30, max: 0 }
  login_gap: { weight: -5, min: -30, max: 0 }
  seats_unused: { weight: -5, min: -30, max: 0 }
  payment_failed: { weight: -5, min: -30, max: 0 }
  invoices_late: { weight: -5, min: -30, max: 0 }
  champion_left: { weight: -5, min: -30, max: 0 }
  support_tickets: { weight: -5, min: -30, max: 10 }
  annual_contract: { weight: 5, min: 0, max: 15 }
  noise_feature_1: { weight: 0 }
  noise_feature_2: { weight: 0 }

tiers:
  Safe: { min: 72, max: 101 }
  Watch: { min: 60, max: 72 }
  At risk: { min: 0, max: 60 }

guardrails:
  # Enough accounts to be worth a playbook, and no more than the team can call.
  tier_share.At risk: { min: 0.15, max: 0.3 }
