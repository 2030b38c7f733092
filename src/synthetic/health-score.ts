import { flag, fraction, type Population, plantedSum } from "./population.js";

const PLANTED = {
  alert_created: 2.5,
  session_depth: 2.0,
  activation_speed: 1.6,
  has_exported: 1.0,
  credit_limit_hits: 0.6,
  days_active_norm: 0.3,
  email_engagement: 0.15,
  search_intensity: 0,
  export_activity: 0,
  has_searched: 0,
  has_saved: 0,
  rage_clicks: 0,
  noise_feature_1: 0,
  noise_feature_2: 0,
};

export const healthScore: Population = {
  metric: "auc_roc_retain",
  effectsOn: "the log-odds of retention, from 0 to 1 in the feature",
  planted: PLANTED,
  story: "The surprise is credit_limit_hits: friction that predicts retention. Healthier accounts also pay more.",
  draw(random) {
    const features = {
      search_intensity: fraction(random),
      session_depth: fraction(random, 4),
      days_active_norm: fraction(random),
      export_activity: fraction(random, 2),
      has_searched: flag(random, 0.6),
      has_saved: flag(random, 0.4),
      alert_created: flag(random, 0.15),
      has_exported: flag(random, 0.12),
      activation_speed: fraction(random, 4),
      credit_limit_hits: fraction(random, 3),
      rage_clicks: fraction(random, 2),
      email_engagement: fraction(random),
      noise_feature_1: fraction(random),
      noise_feature_2: fraction(random),
    };
    const retention = plantedSum(PLANTED, features) - 1.1;
    return { features, retention, size: 0.22 * retention };
  },
};
