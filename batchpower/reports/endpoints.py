"""The table of a study's endpoints."""

from dataclasses import replace

import numpy as np

from batchpower.arrays import Array, Text
from batchpower.core.table import Table
from batchpower.spec.keys.columns import Column
from batchpower.spec.study import Study

_NAMES = (
    *("analysis", "role", "needed_n_enrolled", "group_clusters", "clusters_total", "enrolled_group_sizes"),
    *("n_enrolled", "group_sizes", "n_total", "power", "status", "message"),
)


def endpoints_table(study: Study) -> Table | None:
    if not study.endpoints or not study.endpoints.outcome:
        return None
    first, lines = study.analyses[study.endpoints.members[0].position], study.endpoints.outcome.lines
    names = [name for name in _NAMES if "clusters" not in name or first.setup.clustered]
    columns = tuple(first.wording.describe(name, computed=True) for name in names)
    columns = tuple(replace(column, label="Endpoint") if column.name == "analysis" else column for column in columns)

    def values(column: Column) -> Array | Text:
        cells = [line.get(column.name) for line in lines]
        if column.kind == "text":
            return Text.of([cell or "" for cell in cells])
        missing = [np.nan] * max(len(cell or "-") for cell in cells) if column.kind == "vector" else np.nan
        return np.array([missing if cell is None else cell for cell in cells], dtype=float)

    return Table(columns, np.arange(len(lines)), {column.name: values(column) for column in columns})
