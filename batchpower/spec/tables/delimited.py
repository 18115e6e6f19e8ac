"""Reading the cells of a CSV file, whatever its delimiter."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

from batchpower.spec.errors import Log, Place, Source, SpecError, refuse
from batchpower.spec.reading.decoding import decode
from batchpower.spec.tables.cells import blank
from batchpower.spec.tables.layout import HEADER_WITHIN, Row, Score, Sheet, find_header, find_table


def read_delimited(data: bytes, name: str, score: Score, log: Log) -> Sheet | None:
    text = decode(data, name, log)
    source = Source(name, text.split("\n"))
    declared = re.match(r'"?sep=(.)', text, re.IGNORECASE)
    top = "\n".join(islice((line for line in source.lines if line.strip()), HEADER_WITHIN))

    def fit(delimiter: str) -> tuple[int, int]:
        try:
            return find_header(list(_csv_rows(top, delimiter, source, strict=False)), score)[0]
        except SpecError:
            return 0, 0

    delimiter = declared[1] if declared and declared[1] != '"' else max(";,\t|", key=fit)
    return find_table(list(_csv_rows(text, delimiter, source, strict=True)), source, score, delimiter)


def _csv_rows(text: str, delimiter: str, source: Source, *, strict: bool) -> Iterator[Row]:
    padded = re.sub(rf'" +(?={re.escape(delimiter)}|$)', '"', text, flags=re.MULTILINE) if '" ' in text else text
    reader = csv.reader(io.StringIO(padded), delimiter=delimiter, skipinitialspace=True, strict=strict)
    line = 1
    try:
        for cells in reader:
            if not blank("".join(cells)):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise refuse(
            Place(source, line, 1), f"row {line} is not valid CSV: {error}", "Check its quotation marks."
        ) from None
