// The lexicon's part for raw tables: billing, CRM deals and logs. ../lexicon.ts says how a phrase is read.

const OF = "(subscription|contract|sub|service|licen[cs]e|plan|membership|agreement|effective|charge|active)?";
const ON = "( date| at| on| time| timestamp| ts| dt| utc)*";
const START = "(start(s|ed)?|begins?|activat(ed|ion)|effective|from|valid from|go live|commence\\w*)";
const MONEY = "(usd|eur|gbp|cad|aud|chf|nzd|sek|nok|dkk|jpy|inr|brl|sgd)";
const SEAT = "(unit|seat|user|licen[cs]e|item)";
const TEST = "(test|sandbox|demo|internal|dummy|fake|qa|staging)";
const ONE_OFF =
  "(one (time|off)|once|non recurring|nrc|nrr|set up|onboarding fee|implementation|installation|professional services?|consulting|overages?|metered|life time)";

export const BILLING = {
  start: [
    `^${OF} (date )?${START}${ON}$`,
    `^(first (billed|paid|payment|invoice)|paying since|subscribed)${ON}$`,
    `^(?!current|trial|period|term|next|last|version|fivetran)\\w*(start(s|ed)?|activat(ed|ion))${ON}$`,
    "^(?!current|trial|period|term|next|last)\\w*since$",
  ],
  paid_start: [`^${OF} (activat(ed|ion)|first (billed|paid|payment)|paying since|converted)${ON}$`],
  created: [`^${OF} (date )?(created?|creation|sign up|signed( up)?|joined)${ON}$`],
  close_date: [`^(deal |opportunity )?(closed?|closing|won)${ON}$`, "^date (closed|won)$"],
  end: [
    `^${OF} (date )?(ended|terminat(ed|ion)|churn(ed)?|deactivat(ed|ion)|stop(ped)?|ceased|lost|left)${ON}$`,
    `^${OF} (date )?(ends?|until|(valid )?to|through|expir(es|y|ed|ation)|finish(ed)?)${ON}$`,
    `^(?!current|trial|period|term|next|last|version|fivetran|discount|coupon|promo|notice|pause)\\w*(^|_)(end(s|ed)?|inactive|expir(es|y|ation)|churn(ed)?)${ON}$`,
  ],
  left: [`^${OF} (date )?(terminat(ed|ion)|churn(ed)?|deactivat(ed|ion)|lost|left)${ON}$`],
  cancelled: [
    `^(?!trial)(\\w*_)?(date )?(cancell?(ed|ation|s)?|unsubscribed)( effective)?${ON}$`,
    "^date (of )?cancell?\\w*$",
  ],
  notice: ["notice|cancell?\\w* request\\w*|request\\w* cancell?\\w*"],
  at_period_end: ["cancel\\w* at (the )?(period|term) end"],
  period_start: [
    `^(minimum )?line (item )?period start${ON}$`,
    `^(current |billing |service |invoice )*(period|term|cycle) (start(s|ed)?|begins?|from)${ON}$`,
  ],
  period_end: [
    `^(maximum )?line (item )?period end${ON}$`,
    `^(current |billing |service |invoice )*(period|term|cycle) (end(s|ed)?|to|until|through)${ON}$`,
    `^paid (through|thru|until|to)${ON}$`,
  ],
  current: ["current"],
  effective: ["effective"],
  trial_end: [`trial (period )?(end(s|ed)?|expir\\w+|until|to)${ON}$`, "end of trial"],
  trial_days: ["trial (period |length )?days|trial length"],
  valid_from: [
    `^(fivetran start|dbt valid from|(row|record|version|scd) (valid|effective) from|valid from)${ON}$`,
    `^(updated|modified|last modified|fivetran synced|synced|exported|extracted|snapshot)${ON}$`,
  ],
  version: ["^(subscription |contract |amendment )?(version|revision)( number| no| num)?$", "^rev (number|no|num)$"],
  contract_key: [
    "^(subscription|sub|contract|agreement) (name|number|no|num|ref|code)$",
    "^(original|root) (subscription )?id$",
  ],
  item: [
    "^(subscription|line|rate plan)? (product|item|sku|add on|price|charge)( id| name| code| number)?$",
    "^(subscription )?(plan|segment)( id| name| code)?$",
  ],
  month: ["^(year|calendar|billing|report|reporting|date|mrr|revenue|fiscal)? (month|period)"],
  month_end: ["(ending|closing|eom|eop|end of (month|period)|month end|period end)", "^(end mrr|mrr end)$"],

  mrr: [
    `^(net )?(mrr|monthly recurring revenue)( amount| value| ${MONEY}| cents)*$`,
    "^(ending|closing|end|new|current|total) mrr|mrr (after|end)",
    "^mrr",
    "c?mrr|monthly recurring revenue",
  ],
  monthly: [
    "^monthly$|monthly (recurring|fee|price|amount|revenue|charge|cost|rate|value|sub|total|pay|spend|bill|net)\\w*|per (month|mo)|(price|fee|amount) (monthly|mo)",
  ],
  yearly: ["arr|acv|annual(ly|i[sz]ed)?|yearly|per (year|annum)"],
  contract_value: ["tcv|(total )?contract (value|total|amount)|bookings?"],
  net_total: [
    "net (amount|total|revenue|price|value|sales)|(amount|total|price) net",
    "(excl\\w*|ex|before|without|pre) (tax|vat|gst)",
    "^net$",
  ],
  line_total: [
    "total recurring( amount)?|recurring (total|amount|revenue)",
    "^(line |invoice |order |grand )?total( amount| price| value)?( cents)?$|line (amount|value)|extended (price|amount)",
  ],
  list_price: ["list|gross price|before discounts?|base"],
  after_discounts: ["net|(after|less|minus) discounts?|discounted"],
  processing_fee: ["^(processing |stripe |transaction )?fees?$"],
  time_span: ["duration|months|days|cycles"],
  subtotal: ["sub total"],
  unit_price: [
    `${SEAT} (price|amount|cost|rate|fee)|(price|amount|cost|rate|fee) (per )?${SEAT}|per ${SEAT}|(price|cost) each`,
  ],
  price: ["price|rate$"],
  amount: [
    "^(amount|revenue)( cents| in cents)?$",
    "^amount paid|paid amount",
    "^(amount|revenue|gross|total)",
    "amount|price|revenue|paid|total|value|fee|charge|sales|cost|dues|spend|billed",
  ],
  with_tax: ["total|gross|paid|charged|due|incl\\w*"],
  change: [
    "^(activity |net )?(mrr|arr) (change|movement|delta|diff\\w*|impact)|(change|delta|movement)( in)? (mrr|arr)",
    "^(change|delta|movement)( amount)?$",
  ],
  no_revenue: [
    "change|delta|diff|growth|movement|prev\\w*|prior|old|before$|beginning|starting|opening|users|seats|count|quantity|qty|(?<!(minus|less|after|of|before)_)discounts?$|^discount|discount amount|off|refund\\w*|credit\\w*|remaining|outstanding|balance due",
    "(?<!(excl|excluding|ex|before|without|pre|incl|including|inc|with)_)(tax(es)?|vat|gst)|^fees?$|(processing|stripe|application|set up|paddle|transaction) fees?|(fx|exchange|conversion) rate|pct|percent\\w*|probability|expected|weighted|(id|code|number|no)$|life time|ltv|add ons?|^annual revenue$",
  ],
  cents: ["cents?|pence|pennies|minor( units?)?"],
  currency: [
    "^(mrr|amount|revenue|billing|deal|account|invoice|plan|price|subscription|contract|transaction|customer|unit price)? (currency|ccy|curr)( iso)?( code)?$",
  ],
  converted: [
    `(mrr|arr|amount|revenue)? ${MONEY}|converted|home|corporate|(company|base|reporting|balance|functional|default) currency|normali[sz]ed`,
  ],
  quantity: [
    "^(plan |item |subscription |line |charge )?(quantity|qty)$",
    "^(paid |licen[cs]ed |purchased |contracted |billed |total )?(num(ber)? (of )?|no of |n )?(seats?|licen[cs]es?|units)( count| qty| quantity| purchased| sold)?$",
    "quantity|qty",
  ],
  users: ["^(paid |licen[cs]ed |billed )?(num(ber)? (of )?)?users?( count)?$"],
  add_ons: ["add ons? (amount|total)"],
  discount: ["discounts?|(percent(age)?|pct|amount) off|rebate|coupon (percent\\w*|amount|value)"],
  percent: ["percent(age)?|pct|perc|rate|ratio"],
  discount_duration: ["(discount|coupon) duration$"],
  tax: ["^(total |sales )?(tax(es)?|vat|gst)( amount| total| cents| in cents)*$", "^amount (tax|vat)$"],
  tax_rate: ["(tax|vat|gst) (rate|percent(age)?|pct)"],
  refund_like: ["refund\\w*|credited|charge back|disputed"],
  refunded: ["amount refunded|refund(ed|s)?( amount| total)?( cents)?$"],
  interval: [
    "^(plan|price|billing|payment|invoice|recurring|subscription|charge|bill|pay|price recurring|renewal)? (interval|frequency|freq|cycle|period|cadence|recurrence|schedule|periodicity)( unit| type| name| interval)?$",
    "^(billing|bill|payment) (term|plan)s?$|^billed( every)?$",
    "interval( unit)?$|billing period( unit)?$",
    "^(bill|billing|period|cycle) unit$",
  ],
  interval_count: [
    "(interval|period|cycle|frequency) (count|length|number|frequency|(in )?months)$",
    "^billing (period|interval|frequency|cycle)$|^(bill|billed|billing|repeats?) every$|^months (billed|per \\w+|covered|paid)$",
  ],
  term: [
    "^(contract|subscription|initial|commitment|agreement)? (term|length|duration)( length)?( in)?( months| years)?$",
    "^(contract|commitment)( type| period| months)?$",
  ],
  years: ["years?"],
  plan: [
    "(plan|price|product|sku|package|tier|offer|edition|item)( id| name| code| nickname| handle| tier)?$",
    "description|memo",
  ],
  size_class: [
    "plan|price|product|sku|package|tier|edition|segment|size|seats?|quantity|qty|users?|employees|band|owner|csm|manager|rep",
  ],
  status: ["status", "^(subscription |contract |payment |invoice |transaction )?state$"],
  own_status: ["^(subscription|contract|payment|invoice|billing|charge|transaction)? (status|state)$"],
  about_trials: ["trial\\w*"],
  charge_type: [
    "^(charge|line|line item|item|revenue|billing|transaction|fee|price|pricing|product|entry|document|usage)? (type|kind|category|class|model)$",
  ],
  plain_type: ["^(type|kind|category|class)$"],
  movement_type: ["(movement|event|change|activity) (type|kind)|^(type|event|action|movement)$"],
  payment_mark: [
    "(invoice|payment|charge|transaction|receipt|order)( id| number| no| date)|amount (paid|refunded|due)|paid (at|on|date)",
  ],

  /** A row counts only if these are true, */
  must_be_true: [
    "^(is )?(live mode|live|recurring|won|closed won|captured|billable|current|latest|fivetran active)( row| version| record| flag)?$",
  ],
  /** and only if these are not. */
  must_be_false: [
    `^(is |in |on |fivetran |version in )?(${TEST}|deleted|void(ed)?|trial(ing)?|free trial|${ONE_OFF}|superseded|duplicate|refunded|complimentary|comped)( mode| account| customer| user| data| row| record| subscription| charge| flag)?$`,
  ],
  is_current_row: ["current|latest|fivetran active"],
  is_active: ["^(is )?(active|current customer)( flag)?$"],
  is_churned: ["^(is |has )?(churn(ed)?|cancell?ed|ended|expired|inactive)( flag)?$"],
  deleted_at: [`^(deleted|voided)${ON}$`],
  environment: ["^(env|environment|mode)$", "(account|customer|subscription|record|user) (type|kind|class)$"],
  /** Names that say that a column may change an amount, */
  changes_amount: [
    "discounts?|coupons?|promo\\w*|voucher|rebate|credits?|refund\\w*|waive\\w*|off|prorat\\w*|add ons?|(fx|exchange|conversion) rate|multiplier|adjustments?|concession",
  ],
  /** or who counts as a customer. */
  changes_who: [
    `${TEST}|trial\\w*|pilot|poc|free|comp(ed|limentary)?|deleted|void\\w*|paused?|suspend\\w*|supersed\\w*|replaced|duplicate|migrat\\w*|exclude\\w*|ignore\\w*|${ONE_OFF}|cancel\\w*|notice|churn\\w*|terminat\\w*`,
  ],
  only_describes: ["reasons?|comments?|feedback|notes?|by|behaviou?r|risk|score|start(s|ed)?|at period end"],
};

/** Of values. */
export const BILLING_LABELS = {
  never_paid: [
    "^(incomplete( expired)?|(in |on |free )?trial(l?ing)?( expired| ended| only)?|expired trial|future|draft|void(ed)?|pending( activation| acceptance| approval| signature)?|not started|quoted?|proposal|prospect|lead|abandoned|rejected|deleted|sandbox|test|in approval process)$",
  ],
  not_collected: [
    "^(failed|failure|declined|refunded|uncollectible|cancell?ed|blocked|expired|reversed|charge back|charged back|error|written off|requires \\w+|uncaptured|denied)$",
  ],
  failed: ["^(failed|failure|declined|uncollectible|denied|error)$"],
  collected: [
    "^(paid|succeeded|success(ful)?|complete(d)?|settled|captured|posted|open|sent|closed|billed|processed|approved|authori[sz]ed|partially (refunded|paid)|past due|overdue|pending|(awaiting|pending) payment|payment due|issued|ok)$",
  ],
  running: [
    "^(active|activated|live|current|past due|overdue|non renewing|paying|paid|renewed|subscribed|open|signed|in dunning|delinquent|pending cancell?\\w*|cancell?ing|(up|down)graded|amended|customer|running|ongoing)$",
  ],
  over: [
    "^(cancell?ed|expired|ended|churn(ed)?|terminated|inactive|closed|lapsed|lost|left|deactivated|completed?|finished|stopped|not renewed|former( customer)?)$",
  ],
  plainly_won: ["^(\\d+ )?(is |hs is )?(closed )?won"],
  plainly_paid: ["^(paid|succeeded|settled|failed|declined|void(ed)?|uncollectible|refunded)$"],
  plainly_running: ["^(active|live|trial(l?ing)?|churned)$"],
  stalled: ["^(unpaid|paused|suspended|on hold|frozen)$"],
  one_off: [ONE_OFF],
  charged_once: ["^(usage|fee|services?|hardware|training|onboarding|shipping|tax|adjustment)$"],
  recurs: [
    "recurring|subscription|licen[cs]ed?|plan|seats?|add on|renewal|new( business)?|existing( business)?|up sell|expansion|standard|flat( fee)?|per unit|tiered|volume|invoice|charge|payment|sale|saas|software|discount|proration",
  ],
  not_real: [`^${TEST}( mode| account| customer| user)?$`, "^(free )?trial(l?ing)?$"],
  refund: ["^(refund(ed)?|credit( note| memo)?|charge back|reversal|payment refund|return)$"],
  lasting: ["^(forever|permanent|life time|recurring)$"],
  falls: ["churn(ed)?|cancell?\\w*|contraction|downgrade\\w*|down sell|decrease"],
};

export const LOGS = {
  time: [
    "^(event |original )?(time|timestamp|ts|date|day|date time)( utc)?$",
    "^(occurred|happened|opened|submitted|sent|paid|payment|usage|event|invoice|transaction|order|purchase|effective|snapshot|as of)\\w*",
    "^created\\w*",
  ],
  time_like: ["time|timestamp|ts|date|day|created|start(ed)?|end(ed)?|at|on|until|since|expires|month|period"],
  later_time: ["^(closed|resolved|solved|updated|modified|due|end|assigned)\\w*"],
  /** When a row reached the system, which may be after the event. */
  recorded: [
    "^(server )?(created|received|recorded|ingested|inserted|logged|loaded|upload|reported|entered)( at| on| time| timestamp| date| ts)*$",
  ],
  /** Dates of the account, which a log may repeat in every row. */
  account_date: [
    "^(sign up|signed up|joined|registered|birth|renewal|trial|contract|(account|customer|user|company) (created|since))\\w*",
  ],
  group_id: ["(group|team|site|household|store|project) (id|key)$|^groups?$"],
  link: [
    "e mail|mail|domain|website|url|external id|(account|customer|company|org|organi[sz]ation|client)( name)?$|^name$|distinct id|user( id)?$",
  ],
  our_side: ["owner|csm|agent|assignee|manager|rep|submitter|author|created by"],
  user: ["^(user|distinct|member|person|contact|visitor|actor)( id| uuid| email| key)?$", "^(user )?e mail$"],
  kind: [
    "^(event|feature|action|activity)( name| type)?$",
    "^(type|kind|category|priority|severity|topic|channel)$",
    "\\w*(type|kind|category)$",
  ],
  adds_up: [
    "counts?|minutes?|seconds?|secs|hours?|duration|amount|quantity|qty|bytes|(api )?calls|units|sessions|(page )?views|clicks|errors|usage|credits|tokens|events|logins",
  ],
  never_adds_up: ["(id|code|number|no|type)$", "pct|percent(age)?|rate|ratio|share|avg|average|mean|median|of day"],
  not_an_event: ["^(is |fivetran )?(test|deleted|spam|bot)$"],
  rating: ["nps|csat|ces|score|rating|marks?|grade|stars|likelihood to recommend|sentiment"],
  /** What is filled in after an event began, and so may lie past the as-of day. */
  filled_later: [
    "resol\\w+|closed|solved|reopen\\w*|first (response|reply)|(response|reply) (time|count|minutes|hours)|to (respond|reply)",
  ],
  owner: [
    "^(account |customer |success |cs )?(owner|csm|manager|rep)( name)?$",
    "^(customer success manager|assigned to|(account|company) owner( name)?)$",
    "^(deal|opportunity|contract|subscription) owner( name)?$",
    "^(csm|owner) e mail$",
  ],
  billing_file: ["subscriptions?|subs|contracts?|mrr|arr|billing|revenue|licen[cs]es?|memberships?"],
  payments_file: ["invoices?|payments?|charges?|transactions?|orders?|purchases?|sales"],
  accounts_file: ["accounts?|compan(y|ies)|customers?|organi[sz]ations?|orgs?|clients?|crm|workspaces?"],
  log_file: [
    "usage|events?|activity|activities|logins?|sessions?|tickets?|cases|conversations?|nps|csat|surveys?|submissions?|visits?|page ?views?|logs?",
  ],
  display_name: [
    "^(account|company|customer|organi[sz]ation|org|client|business) name$",
    "^name$",
    "^(company|account|customer|organi[sz]ation|client)$",
    "^customer description$",
  ],
};

/** An address at one of these says nothing of the company. */
export const FREE_MAIL = (
  "gmail.com googlemail.com outlook.com hotmail.com hotmail.co.uk hotmail.fr live.com msn.com yahoo.com yahoo.co.uk yahoo.fr ymail.com icloud.com me.com mac.com " +
  "aol.com proton.me protonmail.com pm.me gmx.com gmx.de gmx.net web.de t-online.de orange.fr free.fr mail.com mail.ru yandex.com yandex.ru zoho.com fastmail.com " +
  "hey.com qq.com 163.com 126.com naver.com comcast.net verizon.net att.net btinternet.com"
).split(" ");
