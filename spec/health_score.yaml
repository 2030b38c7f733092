# For `gtm-ar gen-data health_score`. Every column is already in 0..1, so each is a feature as it is.
model: health_score
max_score: 100

features:
  search_intensity: { weight: 5 }
  session_depth: { weight: 5 }
  days_active_norm: { weight: 5 }
  export_activity: { weight: 5 }
  has_searched: { weight: 5 }
  has_saved: { weight: 5 }
  alert_created: { weight: 5 }
  has_exported: { weight: 5 }
  activation_speed: { weight: 5 }
  credit_limit_hits: { weight: 5 }
  rage_clicks: { weight: 5 }
  email_engagement: { weight: 5 }
  noise_feature_1: { weight: 5 }
  noise_feature_2: { weight: 5 }

tiers:
  A: { min: 30, max: 101, share: 0.2 }
  B: { min: 24, max: 30, share: 0.3 }
  C: { min: 19, max: 24, share: 0.3 }
  D: { min: 0, max: 19, share: 0.2 }
