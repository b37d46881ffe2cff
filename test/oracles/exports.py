"""Loads each job's exports in XGBoost and onnxruntime, and prints what they make of its rows."""

import json
import sys

import numpy as np
import onnxruntime
import pandas as pd
import xgboost as xgb


def with_xgboost(path, frame):
    booster = xgb.Booster(model_file=path)
    frame = frame[json.loads(booster.attr("fanwood_features"))].copy()
    # Coded by name, in another order than the model's. XGBoost refuses a name that it does not know.
    for name, known in json.loads(booster.attr("fanwood_categories")).items():
        frame[name] = pd.Categorical(frame[name].where(frame[name].isin(known)), categories=sorted(known))
    rows = xgb.DMatrix(frame, enable_categorical=True)
    kinds = {"scores": {}, "margins": {"output_margin": True}, "contributions": {"pred_contribs": True}}
    return {kind: booster.predict(rows, **asked).reshape(len(frame), -1).tolist() for kind, asked in kinds.items()}


def with_onnx(path, frame):
    session = onnxruntime.InferenceSession(path, providers=["CPUExecutionProvider"])
    names = {key: json.loads(value) for key, value in session.get_modelmeta().custom_metadata_map.items()}
    cells = {
        "numbers": frame[names["numbers"]].to_numpy(dtype=np.float64),
        "categories": frame[names["categories"]].fillna("").to_numpy(dtype=object),
    }
    outputs = session.run(None, {each.name: cells[each.name] for each in session.get_inputs()})
    return {each.name: value.tolist() for each, value in zip(session.get_outputs(), outputs, strict=True)}


answers = []
for job in json.load(sys.stdin):
    frame = pd.DataFrame(job["rows"])
    answers.append({"xgboost": with_xgboost(job["xgboost"], frame), "onnx": with_onnx(job["onnx"], frame)})
print(json.dumps(answers))
