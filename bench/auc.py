"""Reads a file of labels and scores with pyarrow, and prints scikit-learn's AUC with the peak memory."""

import json
import resource
import sys

from pyarrow import csv
from sklearn.metrics import roc_auc_score

table = csv.read_csv(sys.argv[1])
auc = roc_auc_score(table["label"].to_numpy(), table["score"].to_numpy())
print(json.dumps({"auc": auc, "peakMiB": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024}))
