"""Trains one peer on a table or a list of them, and prints what `fanwood-run.js` prints for Fanwood."""

import json
import resource
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import pyarrow
import pyarrow.csv

Job = dict[str, Any]
Predict = Callable[[pd.DataFrame], np.ndarray]


def read(path: str, job: Job) -> tuple[pd.DataFrame, pd.Series]:
    pyarrow.set_cpu_count(job["threads"])
    options = pyarrow.csv.ConvertOptions(
        auto_dict_encode=True, auto_dict_max_cardinality=1 << 30, strings_can_be_null=True
    )
    frame = pyarrow.csv.read_csv(path, convert_options=options).to_pandas()
    return frame, frame.pop(job["label"])


def encode(labels: pd.Series, classes: list[Any]) -> np.ndarray:
    return pd.Index(classes).get_indexer(labels) if classes else labels.to_numpy()


def xgboost(x: pd.DataFrame, y: np.ndarray, classes: int, job: Job) -> tuple[Predict, float]:
    import xgboost as xgb

    objective = {0: "reg:squarederror", 2: "binary:logistic"}.get(classes, "multi:softprob")
    settings = {"objective": objective, "tree_method": "hist", "max_bin": 256, "nthread": job["threads"]}
    settings |= {"eta": 0.1, "lambda": 1, "max_depth": 6} | ({"num_class": classes} if classes > 2 else {})
    if "leaves" in job:
        settings |= {"grow_policy": "lossguide", "max_leaves": job["leaves"], "max_depth": 0}
    data = xgb.QuantileDMatrix(x, y, max_bin=256, enable_categorical=True, nthread=job["threads"])
    binned = time.time()
    model = xgb.train(settings, data, job["trees"])
    growing = time.time() - binned
    model.save_model(job["output"] + "/xgboost.ubj")
    return model.inplace_predict, growing


def lightgbm(x: pd.DataFrame, y: np.ndarray, classes: int, job: Job) -> tuple[Predict, float]:
    import lightgbm as lgb

    objective = {0: "regression", 2: "binary"}.get(classes, "multiclass")
    settings = {"objective": objective, "max_bin": 255, "num_threads": job["threads"], "verbose": -1}
    settings |= {"learning_rate": 0.1, "lambda_l2": 1, "max_depth": 6, "num_leaves": 64}
    settings |= {"num_class": classes} if classes > 2 else {}
    if "leaves" in job:
        settings |= {"num_leaves": job["leaves"], "max_depth": -1}
    if job.get("quantized"):
        settings |= {"use_quantized_grad": True}
    # Making the booster also times both histogram layouts and builds the better one. That counts as binning.
    model = lgb.Booster(settings, lgb.Dataset(x, y, params=settings))
    binned = time.time()
    for _round in range(job["trees"]):
        model.update()
    growing = time.time() - binned
    model.save_model(job["output"] + "/lightgbm.txt")
    return lambda rows: np.asarray(model.predict(rows)), growing


def quantized(x: pd.DataFrame, y: np.ndarray, classes: int, job: Job) -> tuple[Predict, float]:
    return lightgbm(x, y, classes, job | {"quantized": True})


def sklearn(x: pd.DataFrame, y: np.ndarray, classes: int, job: Job) -> tuple[Predict, float]:
    from sklearn.ensemble import RandomForestClassifier, RandomForestRegressor

    def one_hot(rows: pd.DataFrame) -> np.ndarray:
        return pd.get_dummies(rows).to_numpy(dtype=np.float32)

    common = {"n_estimators": job["trees"], "n_jobs": job["threads"], "random_state": job.get("seed", 42)}
    if classes:
        model = RandomForestClassifier(criterion="entropy", **common)
    else:
        model = RandomForestRegressor(max_features=1 / 3, min_samples_split=10, **common)
    data = one_hot(x)
    converted = time.time()
    model.fit(data, y)
    return lambda rows: model.predict(one_hot(rows)), time.time() - converted


def loss(predicted: np.ndarray, y: np.ndarray, classes: int, is_forest: bool) -> float:
    predicted = predicted.astype(np.float64)
    if classes == 0:
        return float(np.sqrt(np.mean((predicted - y) ** 2)))
    if is_forest:
        return float(np.mean(predicted != y))
    own = np.where(y == 1, predicted, 1 - predicted) if classes == 2 else predicted[np.arange(len(y)), y]
    return float(-np.mean(np.log(np.maximum(own, 1e-15))))


def read_libsvm(path: str, width: int | None = None) -> tuple[Any, np.ndarray]:
    from sklearn.datasets import load_svmlight_file

    x, y = load_svmlight_file(path, zero_based=True)
    x.resize(x.shape[0], width or x.shape[1])
    return x, y


def run_sparse(job: Job) -> dict[str, float]:
    """LightGBM on two classes of libsvm."""
    x, y = read_libsvm(job["train"])
    predict, growing = lightgbm(x, y, 2, job)
    finished = time.time()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    test, labels = read_libsvm(job["test"], x.shape[1])
    test_loss = loss(predict(test), labels, 2, False)
    return {"growing": growing, "finished": finished, "peakMiB": peak, "loss": test_loss}


def run(name: str, job: Job) -> dict[str, float]:
    if job["train"].endswith(".libsvm"):
        return run_sparse(job)
    x, labels = read(job["train"], job)
    classes = sorted(labels.unique()) if job["task"] == "classification" else []
    peers = {"xgboost": xgboost, "lightgbm": lightgbm, "quantized": quantized, "sklearn": sklearn}
    predict, growing = peers[name](x, encode(labels, classes), len(classes), job)
    finished = time.time()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024

    test, test_labels = read(job["test"], job)
    for column in x.select_dtypes("category"):
        test[column] = test[column].astype("category").cat.set_categories(x[column].cat.categories)
    test_loss = loss(predict(test), encode(test_labels, classes), len(classes), name == "sklearn")
    return {"growing": growing, "finished": finished, "peakMiB": peak, "loss": test_loss}


peer, jobs = sys.argv[1], json.loads(sys.argv[2])
__import__({"sklearn": "sklearn.ensemble", "quantized": "lightgbm"}.get(peer, peer))
print(json.dumps([run(peer, job) for job in jobs] if isinstance(jobs, list) else run(peer, jobs)))
