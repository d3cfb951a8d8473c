"""Write the files in foreign/, as pandas, pyarrow, Polars and DuckDB make them. Run it in this folder."""

import datetime
import decimal
import json
import random
import uuid
from collections.abc import Callable
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.feather
import pyarrow.parquet

folder = Path("foreign")
folder.mkdir(exist_ok=True)

# Every type that a table has to convert.
types = pa.table(
    {
        "half": pa.array(np.array([1.5, -(2.0**-24)], dtype=np.float16)),
        "unsigned": pa.array([7, 2**64 - 1], pa.uint64()),
        "duration": pa.array([datetime.timedelta(minutes=1, milliseconds=500), None], pa.duration("ms")),
        "time": pa.array([datetime.time(13, 5, 9, 250), None], pa.time64("us")),
        "binary": pa.array([b"\xff\x00", b"plain"]),
        "uuid": pa.array([uuid.UUID(int=255).bytes, None], pa.uuid()),
        "decimal": pa.array([decimal.Decimal("-12.50"), decimal.Decimal("0.01")], pa.decimal128(20, 2)),
        "list": pa.array([[1, 2], []]),
    }
)
pyarrow.parquet.write_table(types, folder / "types.parquet")
pyarrow.feather.write_feather(types, folder / "types.arrow")

# Row i holds i/4, i*i and its digits, with a gap in every seventh, over several pages and groups.
rows = range(300)
pages = pa.table(
    {
        "quarter": [None if i % 7 == 0 else i / 4 for i in rows],
        "square": pa.array([i * i for i in rows], pa.int32()),
        "digits": [str(i % 10) for i in rows],
    }
)
for name, version, compression in [("lz4", "1.0", "lz4"), ("lz4-v2", "2.0", "lz4"), ("zstd", "1.0", "zstd")]:
    pyarrow.parquet.write_table(
        pages,
        folder / f"split-{name}.parquet",
        compression=compression,
        data_page_version=version,
        use_dictionary=["digits"],
        use_byte_stream_split=["quarter", "square"],
        row_group_size=200,
        write_batch_size=64,
        data_page_size=100,
        store_schema=False,
    )

frame = pd.DataFrame({"cost": [1.5, 2.5], "at": pd.to_datetime(["2024-01-01", "2024-02-01"], utc=True)})
frame.index = pd.Index(["a", "b"], name="site")
frame.attrs = {"unit": "EUR", "year": 2024, "digits": "7", "source": {"checked": True}}
frame.to_parquet(folder / "attrs.parquet")
frame.to_feather(folder / "attrs.arrow")

# An evenly spaced index, which pandas keeps only in the metadata, and one that no longer fits.
spaced = pd.DataFrame({"years": [70, 18, 9]}, index=pd.RangeIndex(300, 0, -100, name="loss"))
spaced.to_parquet(folder / "range.parquet")
pyarrow.feather.write_feather(spaced, folder / "range.arrow")
pyarrow.parquet.write_table(pa.table(spaced).slice(1), folder / "range-filtered.parquet")

# Types that are newer than the Arrow library. Polars also gives its LZ4 blocks checksums.
narrow = {
    "d32": pa.array([decimal.Decimal("-12.5"), None], pa.decimal32(7, 2)),
    "d64": pa.array([decimal.Decimal("0.01"), decimal.Decimal(7)], pa.decimal64(12, 3)),
    "cost": [3, 4],
}
pyarrow.feather.write_feather(pa.table(narrow), folder / "narrow-decimals.arrow")
wide = {"i128": pl.Series([-3, None], dtype=pl.Int128), "kind": pl.Series(["a", "b"], dtype=pl.Categorical)}
pl.DataFrame({**wide, "cost": [3, 4]}).write_ipc(folder / "polars.arrow", compression="lz4")
duckdb.sql("select 'x'::variant as v, unnest([3, 4]) as cost").write_parquet(str(folder / "variant.parquet"))

# Lists with gaps at every level, over several pages and groups, each beside its JSON.
rng = random.Random(1)


def maybe(value: object) -> object:
    return None if rng.random() < 0.2 else value


def some(item: Callable[[], object]) -> object:
    return maybe([item() for _ in range(rng.randrange(4))])


def number() -> object:
    return maybe(rng.randrange(100))


nested: dict[str, tuple[Callable[[], object], pa.DataType]] = {
    "numbers": (lambda: some(number), pa.list_(pa.int64())),
    "nested": (lambda: some(lambda: some(lambda: maybe('say "a"'))), pa.list_(pa.list_(pa.string()))),
    "records": (
        lambda: some(lambda: maybe({"a": some(number), "b": maybe(1.5)})),
        pa.list_(pa.struct({"a": pa.list_(pa.int32()), "b": pa.float64()})),
    ),
    "map": (lambda: some(lambda: {"key": "k", "value": number()}), pa.map_(pa.string(), pa.int64())),
}
columns = {}
for name, (draw, kind) in nested.items():
    values = [draw() for _ in range(60)]
    columns[name] = pa.array(values, kind)
    columns[f"{name} json"] = pa.array([None if v is None else json.dumps(v, separators=(",", ":")) for v in values])
pyarrow.feather.write_feather(pa.table(columns), folder / "lists.arrow")
for name, version in [("lists", "1.0"), ("lists-v2", "2.0")]:
    pyarrow.parquet.write_table(
        pa.table(columns),
        folder / f"{name}.parquet",
        data_page_version=version,
        row_group_size=40,
        write_batch_size=16,
        data_page_size=20,
        write_statistics=False,
    )
