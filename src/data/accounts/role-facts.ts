import type { Role } from "../../core/model/spec.js";

/** For each role: the option and the flag that name its column, and what messages call it. */
export const ROLE_FACTS = {
  id_column: { option: "idColumn", flag: "--id-column", meaning: "the id" },
  mrr_column: { option: "mrrColumn", flag: "--mrr-column", meaning: "MRR at the start" },
  mrr_end_column: { option: "mrrEndColumn", flag: "--mrr-end-column", meaning: "MRR at the end" },
  retain_column: { option: "retainColumn", flag: "--retain-column", meaning: "the retained label" },
  churn_column: { option: "churnColumn", flag: "--churn-column", meaning: "the churn label" },
  ltv_column: { option: "ltvColumn", flag: "--ltv-column", meaning: "lifetime value" },
  winback_column: { option: "winbackColumn", flag: "--winback-column", meaning: "the won-back label" },
  activation_column: { option: "activationColumn", flag: "--activation-column", meaning: "the activated label" },
} as const satisfies Record<Role, object>;
