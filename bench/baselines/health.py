"""What an analyst might write in place of `health`, for the folder that `gen-data company` makes: the same columns on the
same days, five folds of boosting by account, and today's scores.

Usage: health.py FOLDER FIRST_DAY LAST_DAY TODAY OUT.csv. Prints the folds' AUC, the size of the stack and the peak memory.
"""
import json
import sys

import pandas as pd
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import GroupKFold, cross_val_predict

from peak import megabytes

folder, first_day, last_day, today, out = sys.argv[1:]
HORIZON, GRACE, WINDOWS = 180, 31, [30, 90, 180, 365]


def days(n):
    return pd.to_timedelta(n, unit="D")


def read(name, *dates):
    return pd.read_csv(f"{folder}/{name}.csv", parse_dates=list(dates))


accounts = read("accounts").set_index("stripe_customer_id")
subs = read("subscriptions", "Start Date (UTC)", "Trial End (UTC)", "Ended At (UTC)").query("Status != 'trialing'")
subs = subs.assign(
    account=subs["Customer ID"],
    start=subs[["Start Date (UTC)", "Trial End (UTC)"]].max(axis=1),
    end=subs["Ended At (UTC)"].fillna(pd.Timestamp("2200-01-01")),
    term=subs["Interval"].map({"month": 1, "year": 12}),
)
subs = subs.assign(mrr=subs["Unit Amount"] * subs["Quantity"] / subs["term"]).query("end > start")

by_workspace = pd.Series(accounts.index, accounts["workspace_id"])
by_domain = subs.groupby(subs["Customer Email"].str.split("@").str[1])["account"].first()
usage, nps, tickets = read("usage", "timestamp"), read("nps", "submitted_at"), read("tickets", "Created at")
usage = usage.assign(account=usage["workspace_id"].map(by_workspace), time=usage["timestamp"], kind=usage["event"])
nps = nps.assign(account=nps["workspace_id"].map(by_workspace), time=nps["submitted_at"]).sort_values("time")
domains = tickets["Requester email"].str.split("@").str[1]
tickets = tickets.assign(account=domains.map(by_domain), time=tickets["Created at"], kind=tickets["Priority"])


def running(day):
    return subs[(subs["start"] < day) & (subs["end"] >= day)].groupby("account")


def log_columns(log, day, seats):
    past = log[log["time"] < day]

    def since(n):
        return past[past["time"] >= day - days(n)]

    def filled(counts):
        return counts.reindex(seats.index, fill_value=0)

    columns = {}
    for n in WINDOWS:
        recent = since(n)
        columns[f"count_{n}d"] = filled(recent.groupby("account").size())
        columns[f"active_days_{n}d"] = filled(recent["time"].dt.normalize().groupby(recent["account"]).nunique())
        if "kind" in log:
            for kind, counts in recent.groupby(["account", "kind"]).size().unstack(fill_value=0).items():
                columns[f"{kind}_count_{n}d"] = filled(counts)
    now, times = columns["count_30d"], past.groupby("account")["time"].agg(["min", "max"])
    before = {n: (filled(since(n).groupby("account").size()) - now).where(lambda x: x > 0) for n in (60, 395)}
    columns["days_since"] = (day - times["max"]).dt.days
    columns["trend"] = now / before[60]
    columns["vs_usual"] = now / (before[395] * 30 / ((day - times["min"]).dt.days - 30).clip(30, 365))
    columns["per_seat_30d"] = now / seats
    if "user_id" in log:
        columns["users_30d"] = filled(since(30).groupby("account")["user_id"].nunique())
        columns["users_per_seat_30d"] = columns["users_30d"] / seats
    if "score" in log:
        columns["score_latest"] = past.groupby("account")["score"].last()
    return pd.DataFrame(columns)


def snapshot(day):
    rows = running(day).agg(mrr=("mrr", "sum"), seats=("Quantity", "sum"), term_months=("term", "max"))
    rows["days_as_customer"] = (day - subs.groupby("account")["start"].min()).dt.days
    rows["days_to_renewal"] = -rows["days_as_customer"] % (rows["term_months"] * 365.25 / 12)
    for n in (30, 90):
        rows[f"mrr_change_{n}d"] = rows["mrr"] - running(day - days(n))["mrr"].sum().reindex(rows.index, fill_value=0)
    for name, log in {"usage": usage, "nps": nps, "tickets": tickets}.items():
        rows = rows.join(log_columns(log, day, rows["seats"]).add_prefix(f"{name}_"))
    later = subs[(subs["end"] >= day + days(HORIZON)) & (subs["start"] <= day + days(HORIZON + GRACE))]
    rows["churned"] = ~rows.index.isin(later["account"])
    return rows.join(pd.get_dummies(accounts[["industry", "country", "owner", "founded"]]))


stack = pd.concat(snapshot(day) for day in pd.date_range(first_day, last_day, freq=days(HORIZON // 2)))
x, y = stack.drop(columns="churned"), stack["churned"]
model = HistGradientBoostingClassifier(learning_rate=0.04, max_depth=3, max_iter=150, min_samples_leaf=30, early_stopping=False)
chances = cross_val_predict(model, x, y, groups=stack.index, cv=GroupKFold(5), method="predict_proba")[:, 1]
now = snapshot(pd.Timestamp(today))
now["probability"] = model.fit(x, y).predict_proba(now.reindex(columns=x.columns))[:, 1]
now[["mrr", "probability"]].to_csv(out)

print(json.dumps({"auc": roc_auc_score(y, chances), "rows": len(x), "columns": x.shape[1], "megabytes": megabytes()}))
