"""Prints the seconds that pyarrow takes to read a CSV on one thread."""

import sys
import time

import pyarrow.csv

started = time.perf_counter()
pyarrow.csv.read_csv(sys.argv[1], read_options=pyarrow.csv.ReadOptions(use_threads=False))
print(time.perf_counter() - started)
