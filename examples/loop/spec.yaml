model: health_score
features:
  session_depth: { weight: 20 }
  has_exported: { weight: 10 }
