"""Holds a table in local Spark. For each list of depths on standard input, fits the deepest tree and prints figures."""

import json
import sys
from typing import Any

from pyspark.ml.classification import DecisionTreeClassifier
from pyspark.ml.evaluation import MulticlassClassificationEvaluator, RegressionEvaluator
from pyspark.ml.feature import VectorAssembler
from pyspark.ml.regression import DecisionTreeRegressor
from pyspark.sql import SparkSession

job = json.loads(sys.argv[1])
settings = {
    "spark.master": f"local[{job['threads']}]",
    "spark.driver.host": "127.0.0.1",
    "spark.driver.bindAddress": "127.0.0.1",
    "spark.driver.memory": "8g",
    "spark.driver.maxResultSize": "0",
    "spark.ui.enabled": "false",
    "spark.ui.showConsoleProgress": "false",
}
spark = SparkSession.builder.config(map=dict(settings)).getOrCreate()
spark.sparkContext.setLogLevel("ERROR")


def read(path: str) -> Any:
    with open(path) as file:
        names = file.readline().strip().split(",")
    table = spark.read.csv(path, header=True, schema=",".join(f"{name} double" for name in names))
    vectors = VectorAssembler(inputCols=names[1:], outputCol="features").transform(table)
    return vectors.select("label", "features").coalesce(job["threads"]).cache()


def level_ends(group: str) -> list[float]:
    """When each level's job ended. The first `collectAsMap` of a fit finds the cuts, and the others are its levels."""
    context = spark.sparkContext
    ids = sorted(context.statusTracker().getJobIdsForGroup(group))
    jobs = [context._jsc.sc().statusStore().job(each) for each in ids]
    return [each.completionTime().get().getTime() / 1000 for each in jobs if "collectAsMap" in each.name()][1:]


train, test = read(job["train"]), read(job["test"])
is_regression = job["task"] == "regression"
for number, line in enumerate(sys.stdin):
    depths = json.loads(line)
    # Memory for a whole level in one job.
    common = {"maxDepth": max(depths), "maxBins": 256, "maxMemoryInMB": 4096}
    learner = DecisionTreeRegressor(**common) if is_regression else DecisionTreeClassifier(impurity="entropy", **common)
    spark.sparkContext.setJobGroup(str(number), "fit")
    model = learner.fit(train)
    spark.sparkContext.setJobGroup("test", "test")
    scored = model.transform(test)
    if is_regression:
        loss = RegressionEvaluator().evaluate(scored)
    else:
        loss = 1 - MulticlassClassificationEvaluator(metricName="accuracy").evaluate(scored)
    ends = level_ends(str(number))
    assert len(ends) == max(depths), "A level took several jobs."
    # Spark bins the rows within the root's job, so that whole level is left out.
    fits = [{"growing": ends[depth - 1] - ends[0], "loss": loss if depth == max(depths) else None} for depth in depths]
    print(json.dumps(fits), flush=True)
