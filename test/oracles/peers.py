"""Trains XGBoost or LightGBM on given rows and settings, and prints each job's margins for those rows."""

import json
import sys

import lightgbm as lgb
import numpy as np
import xgboost as xgb

question = json.load(sys.stdin)
x = np.array(question["x"], dtype=float)
answers = []
for job in question["jobs"]:
    y, weights = np.array(job["y"], dtype=float), np.array(job["weights"], dtype=float)
    base = np.tile(job["base"], (len(y), 1)).squeeze()
    if job["peer"] == "xgboost":
        data = xgb.DMatrix(x, y, weight=weights, base_margin=base)
        settings = {"tree_method": "hist", "nthread": 1, "min_child_weight": 0, "eta": 0.3, "max_depth": 3}
        model = xgb.train(settings | job["settings"], data, job["trees"])
        answers.append(model.predict(data, output_margin=True).ravel().tolist())
    else:
        settings = {"verbose": -1, "num_threads": 1, "min_data_in_bin": 1, "min_data_in_leaf": 1, "lambda_l2": 1}
        settings |= {"learning_rate": 0.3, "max_depth": 3, "num_leaves": 64} | job["settings"]
        model = lgb.train(settings, lgb.Dataset(x, y, weight=weights, init_score=base, params=settings), job["trees"])
        answers.append((model.predict(x, raw_score=True) + base).ravel().tolist())
print(json.dumps(answers))
