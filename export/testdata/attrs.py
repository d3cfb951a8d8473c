"""Check that pandas finds its attrs and index in files that were read and written again."""

import sys
from pathlib import Path

import pandas as pd

original = pd.read_parquet("testdata/foreign/attrs.parquet")
files = sorted(Path(sys.argv[1]).iterdir())
assert len(files) == 4, files
for path in files:
    frame = pd.read_parquet(path) if path.suffix == ".parquet" else pd.read_feather(path)
    assert frame.attrs == original.attrs | {"riskavi_format_version": "1", "unit": "USD"}, (path, frame.attrs)
    assert frame["cost"].to_dict() == original["cost"].to_dict(), path
    assert (pd.to_datetime(frame["at"]) == original["at"]).all(), path
