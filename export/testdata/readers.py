"""Check that every reader sees the same tables in a folder of exports."""

import math
import sys
from pathlib import Path

import duckdb
import pandas as pd
import pyarrow.feather
import pyarrow.parquet

DUCK = {"string": "VARCHAR", "double": "DOUBLE", "int64": "BIGINT", "bool": "BOOLEAN"}

folder = Path(sys.argv[1])
files = sorted(folder.glob("*.parquet"))
assert len(files) == 7, files
for path in files:
    parquet = pyarrow.parquet.read_table(path)
    arrow = pyarrow.feather.read_table(path.with_suffix(".arrow"))
    assert parquet.equals(arrow), path

    metadata = {key.decode(): value.decode() for key, value in arrow.schema.metadata.items()}
    assert metadata["riskavi_format_version"] == "1" and metadata["seed"], path
    assert arrow.schema.metadata.items() <= parquet.schema.metadata.items(), path

    frame = pd.read_parquet(path)
    assert frame.attrs == metadata, path
    pd.testing.assert_frame_equal(frame, pd.read_feather(path.with_suffix(".arrow")), check_exact=True)

    duck = duckdb.read_parquet(str(path))
    assert duck.fetchall() == [tuple(row.values()) for row in parquet.to_pylist()], path
    assert [str(kind) for kind in duck.types] == [DUCK[str(kind)] for kind in parquet.schema.types], path
    pairs = duckdb.execute("select decode(key), decode(value) from parquet_kv_metadata(?)", [str(path)]).fetchall()
    assert metadata.items() <= dict(pairs).items(), path

    if path.stem != "awkward":
        text = pd.read_csv(path.with_suffix(".csv"), float_precision="round_trip")
        pd.testing.assert_frame_equal(frame, text, check_exact=True, check_dtype=False)

assert pyarrow.parquet.read_table(folder / "awkward.parquet").to_pydict() == {
    "name": ["=1+1", 'naïve, "quoted"\nline', None],
    "count": [2**53 + 1, None, -3],
    "cost": [0.1, -1e-300, math.inf],
    "flag": [True, None, False],
    "nothing": [None] * 3,
}
