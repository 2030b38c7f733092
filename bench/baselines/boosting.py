"""Boosting's chances of leaving. Usage: boosting.py ROWS.json, which holds {"columns": [...], "past": [...], "today": [...]}."""
import json
import sys

import numpy as np
from sklearn.ensemble import HistGradientBoostingClassifier

with open(sys.argv[1]) as file:
    data = json.load(file)
columns = []
for name in data["columns"]:
    cells = [row.get(name) for row in data["past"] + data["today"]]
    if any(isinstance(cell, str) for cell in cells):
        columns += [[cell == level for cell in cells] for level in sorted(set(cells), key=str)]
    else:
        columns.append(cells)
x = np.array(columns, dtype=float).T
past = len(data["past"])
model = HistGradientBoostingClassifier(learning_rate=0.04, max_depth=3, max_iter=150, min_samples_leaf=30, early_stopping=False)
model.fit(x[:past], [row["churned"] for row in data["past"]])
print(json.dumps(model.predict_proba(x[past:])[:, 1].tolist()))
