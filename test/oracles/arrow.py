"""pyarrow as the judge of Parquet: reads files to plain values, or saves a CSV again in each codec."""

import datetime
import decimal
import json
import sys

import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet as pq


def plain(value):
    if isinstance(value, datetime.datetime):
        return {"seconds": value.replace(tzinfo=datetime.UTC).timestamp()}
    if isinstance(value, decimal.Decimal):
        return float(value)
    return value.decode() if isinstance(value, bytes) else value


question = json.load(sys.stdin)
if "read" in question:
    tables = [pq.read_table(path).to_pydict() for path in question["read"]]
    print(json.dumps([{name: [plain(value) for value in cells] for name, cells in table.items()} for table in tables]))
else:
    table = pyarrow.csv.read_csv(question["save"], convert_options=pyarrow.csv.ConvertOptions(strings_can_be_null=True))
    paths = []
    for codec in ["none", "snappy", "gzip", "brotli", "lz4", "zstd"]:
        paths.append(f"{question['save']}.{codec}.parquet")
        pq.write_table(table, paths[-1], compression=codec, row_group_size=7000)
    for codec in ["bz2", "zstd"]:
        paths.append(f"{question['save']}.{codec}")
        with open(question["save"], "rb") as text, pa.CompressedOutputStream(paths[-1], codec) as packed:
            packed.write(text.read())
    print(json.dumps(paths))
