"""Writes seeded training and test splits of real tables into a folder, and prints their list as JSON."""

import json
import os
import sys

import numpy as np
import pandas as pd
from sklearn import datasets

VEGA = "node_modules/vega-datasets/data"
C, R = "classification", "regression"


def shipped(name: str) -> pd.DataFrame:
    frame = getattr(datasets, f"load_{name}")(as_frame=True).frame
    return frame.set_axis([*(f"x{at}" for at in range(frame.shape[1] - 1)), "y"], axis=1)


def vega(file: str, label: str, features: list[str]) -> pd.DataFrame:
    frame = (pd.read_json if file.endswith("json") else pd.read_csv)(f"{VEGA}/{file}")
    frame = frame[[*features, label]].dropna(subset=[label])
    return frame.set_axis([*(f"x{at}" for at in range(len(features))), "y"], axis=1)


def tables() -> dict[str, tuple[str, pd.DataFrame]]:
    strikes = ["Airport Name", "Aircraft Make Model", "Aircraft Airline Operator", "Origin State", "Phase of flight"]
    strikes += ["Wildlife Size", "Wildlife Species", "Time of day"]
    films = ["US Gross", "Production Budget", "MPAA Rating", "Running Time min", "Distributor", "Source"]
    films += ["Major Genre", "Creative Type", "Director", "IMDB Votes"]
    flights = pd.read_parquet(f"{VEGA}/flights-3m.parquet").sample(60_000, random_state=0)
    route = flights["origin"].astype(str) + "-" + flights["destination"].astype(str)
    routes = {"hour": flights["date"].dt.hour, "day": flights["date"].dt.day_of_year, "route": route}
    routes |= {"origin": flights["origin"], "distance": flights["distance"], "y": (flights["delay"] > 15).astype(int)}
    damage = vega("birdstrikes.csv", "Cost Total $", [*strikes, "Speed IAS in knots"])
    cars = ["Cylinders", "Displacement", "Horsepower", "Weight_in_lbs", "Acceleration", "Origin"]
    return {
        "breast cancer": (C, shipped("breast_cancer")),
        "diabetes": (R, shipped("diabetes")),
        "digits": (C, shipped("digits")),
        "wine": (C, shipped("wine")),
        "cars": (R, vega("cars.json", "Miles_per_Gallon", cars)),
        "movies": (R, vega("movies.json", "IMDB Rating", films)),
        "weather (rare classes)": (
            C,
            vega("weather.csv", "weather", ["location", "precipitation", "temp_max", "wind"]),
        ),
        "strike speed": (R, vega("birdstrikes.csv", "Speed IAS in knots", strikes)),
        "strike costs (rare class)": (C, damage.assign(y=(damage["y"] > 0).astype(int))),
        "flights (rare categories)": (C, pd.DataFrame(routes)),
    }


listed = []
os.makedirs(sys.argv[1], exist_ok=True)
for name, (task, table) in tables().items():
    # A small table's loss depends much on its split, so it gets several.
    for seed in range(5 if len(table) < 1000 else 2 if len(table) < 20_000 else 1):
        held = np.random.default_rng(seed).random(len(table)) < 0.25
        paths = [os.path.join(sys.argv[1], f"{name.split(' (')[0]} {seed} {part}.csv") for part in ("train", "test")]
        table[~held].to_csv(paths[0], index=False)
        table[held].to_csv(paths[1], index=False)
        listed.append({"name": name, "task": task, "label": "y", "train": paths[0], "test": paths[1]})
print(json.dumps(listed))
