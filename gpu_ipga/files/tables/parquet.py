"""Tables in Parquet, through pyarrow."""

import io

from gpu_ipga.files.source import Source
from gpu_ipga.files.tables.table import BYTES_PER_CELL, Table, as_cell, table_of

MAGIC = b"PAR1"


def is_parquet(source: Source) -> bool:
    return source.data.startswith(MAGIC) and source.is_binary


def parquet_table(source: Source) -> Table:
    try:
        from pyarrow import parquet
    except ImportError:
        raise source.fault(
            'Parquet needs pyarrow. In the checkout, run pip install ".[parquet]".'
        ) from None
    with source.blamed_for_errors("it is truncated or damaged", "Save it again."):
        file = parquet.ParquetFile(io.BytesIO(source.data))
        about = file.metadata
        groups = map(about.row_group, range(about.num_row_groups))
        source.require_bytes(sum(group.total_byte_size for group in groups))
        source.require_bytes(BYTES_PER_CELL * about.num_rows * about.num_columns)
        headings = [h for h in file.schema_arrow.names if not h.startswith("__index_level_")]
        rows, size = list[list[str]](), 0
        for batch in file.iter_batches(4096, columns=headings):
            source.require_bytes(size := size + batch.nbytes)
            columns = (map(as_cell, column.to_pylist()) for column in batch.columns)
            rows += map(list, zip(*columns, strict=True))
    return table_of(source, headings, rows)
