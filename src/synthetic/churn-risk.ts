import { flag, fraction, type Population, plantedSum } from "./population.js";

const PLANTED = {
  usage_decay: -2.6,
  payment_failed: -1.9,
  login_gap: -1.4,
  champion_left: -1.1,
  seats_unused: -0.7,
  invoices_late: -0.4,
  annual_contract: 0.9,
  support_tickets: 0.3,
  noise_feature_1: 0,
  noise_feature_2: 0,
};

export const churnRisk: Population = {
  metric: "auc_roc_churn",
  effectsOn: "the log-odds of retention, from 0 to 1 in the feature",
  planted: PLANTED,
  story: "Most signals are bad news. Support tickets are not: accounts that have given up stop asking.",
  draw(random) {
    const features = {
      usage_decay: fraction(random, 2),
      login_gap: fraction(random, 2),
      seats_unused: fraction(random),
      payment_failed: flag(random, 0.1),
      invoices_late: fraction(random, 3),
      champion_left: flag(random, 0.12),
      support_tickets: fraction(random, 2),
      annual_contract: flag(random, 0.35),
      noise_feature_1: fraction(random),
      noise_feature_2: fraction(random),
    };
    return { features, retention: plantedSum(PLANTED, features) + 3, size: 0.3 * features.annual_contract };
  },
};
