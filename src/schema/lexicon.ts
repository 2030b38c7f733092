// What names mean, as data. A concept is a list of phrases, the likeliest first, and a phrase is a pattern of whole words:
// it may stand anywhere in a name unless ^ or $ ties it to an end, and its words may be run together.

import { BILLING, BILLING_LABELS, LOGS } from "./raw/lexicon.js";

const COMPANY =
  "(account|acct|acc|customer|cust|client|company|org|organi[sz]ation|tenant|workspace|merchant|business|payer)";
const PERSON = "(subscriber|member|user|contact)";
const SYSTEM = "(associated|sf|sfdc|salesforce|hubspot|crm|stripe|chargebee|recurly|paddle|zuora|billing)";
const ID = "(id|uuid|guid|key|number|num|no|code|ref)";
const MONEY = "(usd|eur|gbp|cad|aud)";
const IN_MONEY = `( ${MONEY}| amount)?`;
const WITHIN = "( \\d+ (m|mo|months?|d|days?))?";
const SUCCESS = "^(is|has|did)? (converted|conversion|convert|won|closed won|purchased|success)( flag| label| yn)?$";
const OF_A_DEAL = "((actual|final|deal|opp|opportunity|lead|account|customer|subscription|hs|is|has|was) )*";
const ENDING =
  "(closed?|closing|won|win|lost|loss|churn(ed)?|cancell?(ed|ation)?|terminat(ed|ion)|conver(ted|sion)|disqualif(ied|ication))";
const SCORE_OF =
  "((health|lead|churn|risk|fit|icp|account|customer|hubspot|propensity|retention|pql|mql|priority|current|old) )";
const HUMAN =
  "(customer|user|contact|person|lead|client|member|buyer|owner|applicant|subscriber|\\w*holder|prospect|shopper|visitor|patient|student|employee|respondent|driver|borrower|guest)";

/** Whose row it is. */
const KEYS = {
  account_id: [`^${SYSTEM}? ${COMPANY} ${ID}$`],
  /** Such as "Salesforce Account ID" and "Account ID 18". */
  marked_account_id: [`^(?!parent|partner|reseller|referr).*${COMPANY} (id|uuid|guid)( s| 15| 18)?$`],
  account: [`^${SYSTEM}? ${COMPANY}$`, `^${SYSTEM}? ${COMPANY} (name|domain)$`],
  account_name: [`^(account|company|billing|salesforce|hubspot)? ${COMPANY} name$`],
  account_email: [`^${SYSTEM}? ${COMPANY} email$`],
  person_id: [`^${SYSTEM}? ${PERSON} ${ID}$`],
  team_id: [`^${SYSTEM}? (subscription|team) ${ID}$`],
  person_or_team: [`^${SYSTEM}? (${PERSON}|subscription|team)$`],
  address: ["^(domain|website|e mail( address)?|mail)$"],
  subscription: [`^(subscription|sub|contract)( ${ID})?$`],
  person: [`^${PERSON}$`],
  event_id: ["^(row|record|event|usage|ticket|payment|charge|transaction|message)? (id|uuid)$"],
  bare_id: ["^id$"],
  any_id: ["(id|uuid|guid|e mail)$"],
  row_id: ["^row( id| key| number| no)?$"],
  /** The unit of an experiment. */
  tested_user: [
    "^((user|visitor|account|customer|lead|contact|member|recipient|person|subscriber|anonymous|distinct|company) (id|uuid|key)|user|email( address)?)$",
    `^(record id\\w*|hs object id|vid|${SYSTEM}\\w*id|\\w+email address|(work|contact|user|lead) email)$`,
  ],
  identifies_event: ["(id|uuid|email|user|timestamp|time)$"],
  period: [
    "^(as of|outcome|snapshot|report(ing)?|calendar|billing|year)? (as of|snapshot|date|day|week|month|quarter|period)( date| start| end)?$",
  ],
};

/** The roles of a file with one row an account, and what shows that an outcome is still open. */
const OUTCOMES = {
  id_column: [
    "^(id|uuid|record id)$",
    "^(lead|opportunity|deal|contact|prospect) (id|number|no)$",
    "^(account|acct|customer|cust|client|subscriber|member|user) (id|uuid|key|number|num|no)$",
    "^(company|org|organi[sz]ation|tenant|workspace|subscription) (id|uuid)$",
  ],
  mrr_column: [
    `^(start|starting|beginning|opening|current)? (mrr|monthly recurring revenue)( at)?( start)?${IN_MONEY}$`,
    `^(monthly )?revenue${IN_MONEY}$`,
  ],
  mrr_end_column: [`^((end|ending|closing|final) mrr|mrr( at)? (end|after|final))${IN_MONEY}$`],
  retain_column: [`^(is|was|has)? (retained|retention|renewed|stayed)${WITHIN}( flag| label| yn)?$`, SUCCESS],
  success: [SUCCESS],
  churn_column: [
    `^(is|has|did|customer)? churn(ed)?${WITHIN}( flag| label| value| status| yn)?$`,
    "^(is|has)? (exited|attrited|attrition|cancell?ed)( flag)?$",
  ],
  ltv_column: [`^(actual|customer)? (ltv|cltv|clv|life time value)${IN_MONEY}$`],
  winback_column: ["^(is|was)? (won back|win back|reactivated)$"],
  activation_column: ["^(is|was|has)? activated$"],
  is_closed: ["^(hs )?is (deal )?closed$", "^(deal )?closed$"],
  stage: ["(stage|status)( name)?$", "^deal stage$"],
  outcome: ["outcome|result"],
};

/** Of values, where the others are of names. */
const LABELS = {
  won: ["(closed )?won|win|converted|signed|success(ful)?"],
  lost: [
    "(closed )?lost|loss|lose|(dis|un)qualified|not (converted|interested|qualified|won)|dead|rejected|declined|abandoned|no decision|junk|failed",
  ],
  renewed: ["renewed|retained"],
  churned: ["churn(ed)?|cancell?ed|lapsed|not renewed"],
  undecided: [
    "open|pending|progress|undecided|tbd|upcoming|due|new|working|nurtur\\w*|prospect\\w*|qualif\\w*|discovery|demo|proposal|negotiat\\w*|engag\\w*|contacted|trial\\w*|evaluat\\w*|scheduled|sent|hold",
  ],
  gone: [
    "^((former|ex|past|lost|churned) (customer|client|account|subscriber)|churn(ed)?|cancell?ed|closed lost|terminated)$",
  ],
  standing: ["^(active|inactive|live|current|expired|past due|suspended|paused|closed|deleted)$"],
};

/** What may keep a column from being a feature, or from being advice. */
const FEATURES = {
  id_like: ["(id|ids|uuid|guid|key|ref|sku)$", "^id"],
  code: ["(id|code|zip( code)?|post code|postal|plz|naics|sic)$"],
  row_number: [
    "^(unnamed \\d+|index level \\d+|index|level 0|row|row (num|number|no|id|index)|line (no|number)|s no|sr no|)$",
  ],
  pandas_index: ["^(unnamed 0|index level \\d+)$"],
  /** "Lead Number" and "Ticket No", but not "number_of_seats". */
  running_number: ["(number|num|no|nr|nbr|nummer|serial|seq|sequence)$", "^(serial|seq|sequence)"],
  head_count: ["employees?|staff|seats?|licen[cs]es?"],
  proper_name: [
    "^(first|last|sur|full|middle|given|family|contact|customer|client|company|account|user|lead|organi[sz]ation|deal)? name$",
  ],
  any_name: ["\\w*name$"],
  plan_name: ["(plan|tier) name$"],
  contact_detail: ["(id|name|email|domain|website|url|phone)$"],
  phone: ["(phone|telephone|tel|mobile|cell|fax)( number| no| num)?$"],
  prose: ["\\w*(note|comment|description|feedback|summary)s?$"],
  tenure: [
    `tenure|${COMPANY} age (in )?(days|weeks|months)|(account|subscription|contract) age|age of (the )?(account|subscription|contract)`,
    "(days|weeks|months|years|time) as (a )?customer|subscription length",
  ],
  protected: [
    "gender|sex|race|ethnic\\w*|religio\\w*|marital|married|disabilit\\w*|nationality|citizen\\w*|pregnan\\w*|veteran|dob|birth\\w*",
    "^(is )?(senior|disabled)$",
    `^(${HUMAN} )?age(?!_(in_)?(hours|days|weeks|months))(?!_of_(?!(the_)?${HUMAN}))`,
  ],
  known_afterwards: [
    `^${OF_A_DEAL}${ENDING}( won| lost)? (date|at|on|time|timestamp|day|month|quarter|year|value|amount|price|revenue|mrr|arr|flag|status|label|category|type|notes?|comments?|feedback|to|competitor)( utc| ${MONEY})?$`,
    `^${OF_A_DEAL}(closed|won|lost|closed won|closed lost|churn(ed)?|cancell?ed)$`,
    `^${OF_A_DEAL}date (of )?${ENDING}$`,
    `^(?!prev|prior|past).*(${ENDING} reasons?|reasons? (for |of )?(${ENDING}|leaving|cancell?ing))`,
    "^(?!prev|prior|past)(\\w*_)?(non renewal|exit|attrition|offboarding|churn|loss|lost)_([a-z]+_)?reasons?",
    `^why (${ENDING}|left)`,
    "^date (entered|exited) (closed|won|lost|churn)\\w*",
    `^${OF_A_DEAL}((days|time|months) (to|until) (close|churn|cancel|convert|conversion|win)|sales cycle( length| days)?)$`,
    // A CRM sets these from the stage, which for a closed deal is the outcome.
    `^${OF_A_DEAL}((stage |win |close )?probability( pct| percent)?|forecast category( name)?)$`,
  ],
  /** In a table of accounts, which is as of today. */
  present_state: [
    "churn(ed)?|cancell?(ed|ation)|active|inactive|lost|retained|renewed|deleted|life cycle|mrr|arr|ltv",
    `^(${COMPANY}|subscription|contract|current)? status$`,
  ],
  incumbent: [
    `^(${SCORE_OF}+(score|grade|colou?r|rating|band)|(account|customer)? health( status| tier)?|churn risk|score|rag( status)?)$`,
  ],
  score_like: ["\\w*score|grade|rating|health|colou?r|tier|band|risk|rag"],
  higher_is_worse: ["risk( score)?|churn( risk| score)?|attrition"],
  unchangeable: [
    "country|region|state|province|city|territory|geo\\w*|continent|zip\\w*|postal|postcode|location|timezone|language|locale|currency",
    "industry|industries|vertical|sector|segment|naics|sic|market",
    "age|seniority|founded|cohort|sign up|signed up|created|joined|(start|join) date|customer since|lifetime",
    "employees?|headcount|(company|org|firm) (size|type|revenue)|annual revenue|funding|total charges",
    "source|channel|referr(al|er)|acquisition|utm|job|title|education|dependents|partner|browser|operating systems?|month|weekend|day of week",
  ],
  commercial: [
    "mrr|arr|revenue|price|charges?|discount|days to renewal|days as customer|(account|customer|relationship) type|reseller|partner",
  ],
  activity: ["count|active|users?|logins?|sessions?|usage|visits?|sum|trend|vs usual|seats?"],
  survey: ["nps|csat|ces|survey|feedback"],
  days_since: ["days since|since last|days (idle|inactive)|recency|days ago"],
  days_to_renewal: ["^days to renewal$"],
  behaviour: ["logins?|sessions?|usage|active|tickets?|visits?|views?|calls?|events?|last"],
  trouble: ["tickets|complaints?|complains|errors|failures|failed|escalations|refunds|overdue"],
  not_a_count: ["since|last|ago|score|rating|satisfaction|csat|resolved|solved|closed|date|at"],
};

/** A lead's fields, under the names that a campaign gives them. */
export const LEAD_FIELDS = {
  email: ["^(work|business|contact)? e?_?mail( address)?$"],
  first_name: ["^(first name|given name|first)$"],
  last_name: ["^(last name|surname|family name|last)$"],
  company_name: ["^(company|organi[sz]ation|account)( name)?$"],
  job_title: ["^((job )?title|position)$"],
  industry: ["^(company )?industry$"],
  size: ["^(company size|employees|headcount|(number of|num) employees|employee count)$"],
};

const NO_MORE =
  "(do not|dont|don t|no|never) (contact|e mail|mail|send|market|solicit)\\w*|dn[cem]|opt(ed|s)? out|unsub\\w*|(block|black|deny) list\\w*|suppress\\w*|complain\\w*";

/** Of a lead's fields, and of their values. */
const CONSENT = {
  refuses_mail: [
    NO_MORE,
    "bounce[ds]?|spam|invalid|undeliverable|quarantined|blocked|cleaned|erasure|(bad|dead) e mail|withdr[ae]wn?|objected",
  ],
  gives_consent: [
    "consent\\w*|opt(ed)? in|subscribed|permission|(e )?mailable|contactable|marketable|deliverable|(accepts?|allows?|can|may|ok to) (e mail|contact|market)\\w*|gdpr|(legal|lawful) basis",
  ],
  status_field: [
    "status|deliverability|disposition|(e mail|subscription|consent|lead|contact) state|verification( result)?$|e mail preferences?",
  ],
  about_consent: [
    "date|time|at$|ip|source|text|method|url|by$|marital|employment|funding|ownership|company|operating|hiring|linked in",
  ],
  other_channel: ["call|phone|sms|fax|text|mobile|post(al)?|whats app|tracking|cookies?"],
  mail_channel: ["e mail|contact$"],
  remark_field: ["notes?|comments?|tags?|labels?|lists?|segments?|stage|remarks?"],
  barring_remark: [NO_MORE],
  barring_value: [NO_MORE, "bounce[ds]?|cleaned|spam|^(contacted|emailed|replied)$"],
  nothing_value: ["^(none|never|n a|null|nan|not set|blank|no bounces?|not (bounced|unsubscribed|opted out))?$"],
  fine_value: [
    "^(active|new( lead)?|open|available|assigned|valid(ated)?|verified|deliverable|safe( to send)?|good|ok(ay)?|clean|subscribed|opt(ed)? in|confirmed( opt in)?|granted|given|consent(ed| given)?|legitimate interests?( \\w+)*|lead|prospect|cold|warm|hot|qualified|[ms]ql|(open )?(not( yet)?|un|never) contacted|fresh|ready|marketing contact)$",
  ],
  placeholder: [
    "^(n a|na|none|nil|null|nan|undefined|unknown|unk|tbd|tba|test|blank|empty|missing|not (provided|available|known|given|set|applicable)|no name|(first|last|full|company) name|fnu|lnu|x{2,}|asdf)?$",
  ],
};

export const CONCEPTS = {
  ...CONSENT,
  sampling_weight: [
    "^(sampl(e|ing)|survey|row|case|obs(ervation)?|post strat\\w*) (weight|wt|wgt)s?$|^(wt|wgt|ipw|pweight)$",
  ],
  ...KEYS,
  ...OUTCOMES,
  ...LABELS,
  ...FEATURES,
  ...BILLING,
  ...BILLING_LABELS,
  ...LOGS,
  ...LEAD_FIELDS,
};
export type Concept = keyof typeof CONCEPTS;

/** How databases and ledgers shorten words. A name is also read with these written out. */
export const ABBREVIATIONS = new Map(
  Object.entries({
    amount: "amt",
    monthly: "mth mthly mnthly",
    effective: "eff",
    service: "svc srv",
    through: "thru",
    license: "lic lics",
    revision: "revn",
    flag: "flg ind",
    deleted: "del",
    id: "pk fk",
    code: "cd",
    type: "typ",
    invoice: "inv",
    transaction: "txn trx trans",
    payment: "pmt pymt",
    received: "rcvd",
    cancelled: "canc cxl",
    discount: "disc",
    subscription: "subs subscr",
    number: "nbr nr",
    period: "prd",
    agreement: "agmt",
  }).flatMap(([word, shortened]) => shortened.split(" ").map((each) => [each, word])),
);
