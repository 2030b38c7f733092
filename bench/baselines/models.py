"""scikit-learn's test AUC on three folds. Usage: models.py COLUMNS.json, which holds {"features": {...}, "label": [...]}."""
import json
import sys

import numpy as np
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import GridSearchCV, StratifiedKFold
from sklearn.preprocessing import StandardScaler

with open(sys.argv[1]) as file:
    data = json.load(file)
columns = []
for cells in data["features"].values():
    if any(isinstance(cell, str) for cell in cells):
        columns += [[cell == level for cell in cells] for level in sorted(set(cells), key=str)]
    else:
        numbers = np.array(cells, dtype=float)
        columns.append(np.nan_to_num(numbers, nan=np.nanmedian(numbers)))
x, y = np.array(columns, dtype=float).T, np.array(data["label"])
fold = np.arange(len(y)) % 3


def test_auc(model, k):
    scaler = StandardScaler().fit(x[fold != k])
    model.fit(scaler.transform(x[fold != k]), y[fold != k])
    return roc_auc_score(y[fold == k], model.predict_proba(scaler.transform(x[fold == k]))[:, 1])


# Tuned on the training rows alone, by three folds of them.
grid = {"max_depth": [2, 3, 6], "max_iter": [60, 200], "min_samples_leaf": [10, 40]}
boosting = GridSearchCV(HistGradientBoostingClassifier(learning_rate=0.06, early_stopping=False), grid, scoring="roc_auc", cv=StratifiedKFold(3, shuffle=True, random_state=0))
models = {"logistic": LogisticRegression(max_iter=2000), "boosting": boosting}
print(json.dumps({name: np.mean([test_auc(model, k) for k in range(3)]) for name, model in models.items()}))
