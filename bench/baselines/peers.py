"""The peers that gtm-ar is measured against. Usage: peers.py NAME DATA ROWS FEATURES SECONDS.

DATA holds float64 columns: the features, then the label. Prints one JSON object.
"""
import json
import sys
import time

import numpy as np

name, path, rows, features, seconds = sys.argv[1], sys.argv[2], int(sys.argv[3]), int(sys.argv[4]), float(sys.argv[5])
data = np.fromfile(path).reshape(features + 1, rows)
# The retained come first, so that each class is a slice and no trial pays for a mask.
data = np.ascontiguousarray(data[:, np.argsort(-data[-1], kind="stable")])
columns, labels = data[:-1], data[-1]
retained = int(labels.sum())


def numpy_auc(scores):
    """Two sorts and two searchsorted calls; a tie counts half."""
    good, bad = np.sort(scores[:retained]), np.sort(scores[retained:])
    return (np.searchsorted(bad, good, "left").sum() + np.searchsorted(bad, good, "right").sum()) / (2 * good.size * bad.size)


def climb(auc):
    """Changes one to three weights, updates the sums from those columns alone, and keeps a gain."""
    draws = np.random.default_rng(1)
    moves = [
        list(zip(draws.choice(features, draws.integers(1, 4), replace=False).tolist(), draws.choice([-2, -1, 1, 2], 3).tolist()))
        for _ in range(50_000)
    ]
    weights = [5] * features
    sums = 5 * columns.sum(axis=0)
    best, trials, started = auc(np.clip(sums, 0, 100)), 0, time.perf_counter()
    while time.perf_counter() - started < seconds:
        steps = [(i, step if -5 <= weights[i] + step <= 25 else -step) for i, step in moves[trials % len(moves)]]
        trial = sums + steps[0][1] * columns[steps[0][0]]
        for i, step in steps[1:]:
            trial += step * columns[i]
        value = auc(trial.clip(0, 100))
        trials += 1
        if value > best:
            best, sums = value, trial
            for i, step in steps:
                weights[i] += step
    return trials, time.perf_counter() - started, best


def tpe():
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study(direction="maximize", sampler=optuna.samplers.TPESampler(seed=1))
    started = time.perf_counter()
    study.optimize(
        lambda trial: numpy_auc(np.clip(np.array([trial.suggest_int(f"w{i}", -5, 25) for i in range(features)]) @ columns, 0, 100)),
        timeout=seconds,
    )
    return len(study.trials), time.perf_counter() - started, study.best_value


if name == "numpy":
    trials, elapsed, best = climb(numpy_auc)
elif name == "sklearn":
    from sklearn.metrics import roc_auc_score

    trials, elapsed, best = climb(lambda scores: roc_auc_score(labels, scores))
else:
    trials, elapsed, best = tpe()
print(json.dumps({"rate": trials / elapsed, "best": best}))
