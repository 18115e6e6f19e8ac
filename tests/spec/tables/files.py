"""Writing a table beside a spec that names it."""

import openpyxl

from tests.helpers import write

SPEC = "design: oneway\nsolve_for: sample_size\ncontrast: [-1, 1]\nsd: 2\npower: 0.9\nscenarios: {}\n"


def from_csv(folder, data):
    write(folder, data, "table.csv")
    return write(folder, SPEC.format("table.csv"))


def from_cells(folder, cells, edit=None):
    book = openpyxl.Workbook()
    for line in cells:
        book.active.append(line)
    if edit:
        edit(book.active)
    book.save(folder / "table.xlsx")
    return write(folder, SPEC.format("table.xlsx"))
