"""Prints scikit-learn's figures for each file of labels `y`, weights `w` and scores."""

import json
import sys

import numpy as np
import pandas as pd
from sklearn import metrics


def regression(y, w, table):
    mean = np.full(len(y), np.average(y, weights=w))
    return {
        "rmse": metrics.root_mean_squared_error(y, table.s, sample_weight=w),
        "mae": metrics.mean_absolute_error(y, table.s, sample_weight=w),
        "r2": metrics.r2_score(y, table.s, sample_weight=w),
        "constantRmse": metrics.root_mean_squared_error(y, mean, sample_weight=w),
        "constantMae": metrics.mean_absolute_error(y, mean, sample_weight=w),
    }


def classes(y, w, predicted, probabilities):
    shares = [w[y == name].sum() / w.sum() for name in sorted(set(y))]
    loss = metrics.log_loss(y, probabilities, sample_weight=w)
    return {
        "confusion": metrics.confusion_matrix(y, predicted, sample_weight=w).tolist(),
        "accuracy": metrics.accuracy_score(y, predicted, sample_weight=w),
        "logLoss": loss,
        "rig": 1 - loss / metrics.log_loss(y, np.tile(shares, (len(y), 1)), sample_weight=w),
    }


def binary(y, w, table):
    predicted = (table.s >= 0.4).astype(int)
    precision, recall, f1, _ = metrics.precision_recall_fscore_support(y, predicted, sample_weight=w)
    figures = {"precision": precision[1], "recall": recall[1], "f1": f1[1], "falsePositiveRate": 1 - recall[0]}
    figures["auc"] = metrics.roc_auc_score(y, table.s, sample_weight=w)
    if table.s.nunique() < 100:
        false, true, cuts = metrics.roc_curve(y, table.s, sample_weight=w, drop_intermediate=False)
        figures["roc"] = np.c_[cuts, false, true][1:].tolist()
        precisions, recalls, cuts = metrics.precision_recall_curve(y, table.s, sample_weight=w)
        figures["precisionRecall"] = np.c_[cuts, recalls[:-1], precisions[:-1]][::-1].tolist()
    return classes(y, w, predicted, table.s) | figures


def many(y, w, table):
    columns = zip(*metrics.precision_recall_fscore_support(y, table.prediction, sample_weight=w), strict=True)
    return classes(y, w, table.prediction, table.filter(like="probability_").to_numpy()) | {
        "perClass": [dict(zip(["precision", "recall", "f1", "weight"], each, strict=True)) for each in columns],
        "macroF1": metrics.f1_score(y, table.prediction, sample_weight=w, average="macro"),
    }


def figures_of(job):
    table = pd.read_csv(job["data"])
    weights = table.w.to_numpy() if job["weighted"] else np.ones(len(table))
    return {"regression": regression, "binary": binary, "many": many}[job["kind"]](table.y.to_numpy(), weights, table)


print(json.dumps([figures_of(job) for job in json.load(sys.stdin)]))
