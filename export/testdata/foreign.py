"""Write the files in foreign/, as pandas and pyarrow make them. Run it in this folder."""

import datetime
import decimal
import uuid
from pathlib import Path

import numpy as np
import pandas as pd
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
