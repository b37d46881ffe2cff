"""Times XGBoost's `inplace_predict` on a file of float32 rows, and prints the mean score too."""

import json
import sys
import time

import numpy as np
import xgboost as xgb

model_file, rows_file, threads = sys.argv[1:]
model = xgb.Booster({"nthread": int(threads)}, model_file=model_file)
rows = np.ascontiguousarray(np.fromfile(rows_file, dtype=np.float32).reshape(model.num_features(), -1).T)
model.inplace_predict(rows[:1000])
started = time.time()
scores = model.inplace_predict(rows)
print(json.dumps({"seconds": time.time() - started, "mean": float(scores.mean(dtype=np.float64))}))
