"""Parquet files."""

from typing import Any

from bessbid.data.cells.grid import Grid, text_of
from bessbid.data.limits import Budget


def read_parquet(content: bytes, name: str, budget: Budget) -> Grid:
    import pyarrow as pa
    import pyarrow.parquet as pq

    file = pq.ParquetFile(pa.BufferReader(content))
    groups = [file.metadata.row_group(index) for index in range(file.metadata.num_row_groups)]
    count = max(file.metadata.num_rows, sum(max(0, group.num_rows) for group in groups))
    budget.take_cells(count, count * file.metadata.num_columns, name)
    sizes = (
        group.column(index).total_uncompressed_size for group in groups for index in range(group.num_columns)
    )
    budget.take_bytes(sum(map(abs, sizes)), name)

    kinds = pa.types
    fields = [
        f for f in file.schema_arrow if not (kinds.is_nested(f.type) or kinds.is_fixed_size_binary(f.type))
    ]
    names = [field.name for field in fields]
    # Text stays in its dictionary, or one long cell repeated a million times would fill the memory.
    table = pq.ParquetFile(pa.BufferReader(content), read_dictionary=names).read(names, use_threads=False)
    columns = [[cell for chunk in column.chunks for cell in _texts_of(chunk)] for column in table.columns]
    header = ["" if name.startswith("__index_level_") else name for name in table.column_names]
    rows = [header, *map(list, zip(*columns, strict=True))]
    return Grid(name, rows, list(range(len(rows))), "parquet", has_header=True)


def _texts_of(chunk: Any) -> list[str]:
    import pyarrow as pa

    if pa.types.is_dictionary(chunk.type):
        words = _texts_of(chunk.dictionary)
        return ["" if index is None else words[index] for index in chunk.indices.to_pylist()]
    if pa.types.is_float32(chunk.type):
        # By way of its shortest text, so that 0.1 stays 0.1.
        chunk = chunk.cast(pa.string()).cast(pa.float64())
    return [text_of(value) for value in chunk.to_pylist()]
