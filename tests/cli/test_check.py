"""`check`. The sizes are those of the two-sample t test at 80% power: 64 a group for d = 0.5, and 17 for d = 1."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest

import batchpower
from batchpower.arrays import Text
from batchpower.cli.checking import check_studies
from batchpower.core.table import Table
from batchpower.reports.store.comparison import compare
from batchpower.rows import catalogue
from batchpower.spec.keys.columns import COLUMNS
from batchpower.spec.study import load_study
from tests.helpers import TWO_GROUPS, cli, write

PLAN = {"version": 2, "design": "two_sample", "solve_for": "sample_size", "effect": 5, "power": 0.8, "sd": [9, 10, 12]}


@pytest.fixture
def check(tmp_path, capsys):
    """Store one plan, perhaps edit its file, and check another. Gives the status and the lines under the verdict."""

    def run(before, after, edit=None):
        _, path = batchpower.run(PLAN | before).write(tmp_path, "csv")
        if edit:
            path.write_text(edit(path.read_text("utf-8")), "utf-8")
        capsys.readouterr()
        status = check_studies([load_study(PLAN | after, catalogue())], tmp_path, 1, None)
        return status, [line.strip() for line in capsys.readouterr().out.splitlines()[1:-1]]

    return run


def scenarios(**sds):
    return {"scenarios": [{"label": label, "sd": sd} for label, sd in sds.items()], "sd": 1}


def stayed(count):
    return f"no answer moved in the {count} rows that stayed"


EDITS = {
    "a constant": ({}, {"effect": 4.5}, [
        "effect changed from 5 to 4.5", "answers moved in 3 rows of 3:", "row 3 (sd 12): n_total from 184 to 226",
        "row 2 (sd 10): n_total from 128 to 158", "row 1 (sd 9): n_total from 104 to 128"]),
    "a value added": ({}, {"sd": [5, 9, 10, 12]}, [
        "sd gained 5", "1 row added:", "row 1 (sd 5): n_total 34", stayed(3)]),
    "a value removed": ({}, {"sd": [9, 12]}, ["sd lost 10", "1 row removed:", "row 2 (sd 10): n_total 128", stayed(2)]),
    "a value changed": ({}, {"sd": [9, 5, 12]}, [
        "sd changed from 10 to 5", "answers moved in 1 row of 3:", "row 2 (sd 5): n_total from 128 to 34"]),
    "a sweep moved along": ({"sd": [5, 9, 10]}, {}, [
        "sd gained 12", "sd lost 5", "1 row added:", "row 3 (sd 12)", "1 row removed:", "row 1 (sd 5)", stayed(2)]),
    "a sweep reordered": ({}, {"sd": [12, 9, 10]}, ["the rows are the same, in another order"]),
    "a value repeated": ({}, {"sd": [9, 10, 10, 12]}, [
        "1 row added (the same inputs as another):", "row 3 (sd 10): n_total 128", stayed(3)]),
    "a default swept": ({"sd": [9, 10]}, {"sd": [9, 10], "alpha": [0.01, 0.05]}, [
        "alpha gained 0.01", "2 rows added:", "row 1 (sd 9, alpha 0.01)", "row 3 (sd 10, alpha 0.01)", stayed(2)]),
    "a key removed": ({"dropout": 0.2}, {}, [
        "no longer set: dropout (was 0.2)", stayed(3), "stored, but no longer made: n_enrolled"]),
    "a vector": ({"sd": 10}, {"sd": 10, "allocation": [1, 2]}, [
        "allocation changed from [1, 1] to [1, 2]", "answers moved in 1 row of 1:",
        "row 1: n_total from 128 to 144, group_sizes from [64, 64] to [48, 96]", "stored, but no longer made: n"]),
    "a row unsolved": ({"sd": 10, "effect": [5, 6]}, {"sd": 10, "effect": [5, 0]}, [
        "effect changed from 6 to 0", "1 row became unsolved:", "row 2 (effect 0): unattainable. There is no effect"]),
    "scenarios": (scenarios(a=5, b=10), scenarios(a=10, c=12, b=10), [
        "sd changed from 5 to 10 (scenario a)", "scenario gained c", "1 row added:", "row 2 (scenario c)",
        "answers moved in 1 row of 2:", "row 1 (scenario a): n_total from 34 to 128"]),
    "a scenario renamed": (scenarios(a=5, b=10), scenarios(a=5, z=10), ["scenario changed from b to z", stayed(2)]),
    "scenarios without labels": (
        {"sd": 1, "scenarios": [{"sd": 9}, {"sd": 10}]}, {"sd": 1, "scenarios": [{"sd": 5}, {"sd": 9}, {"sd": 10}]},
        ["the scenarios have other numbers", "scenario gained 1", "1 row added:", "row 1 (scenario 1, sd 5)", stayed(2)]
    ),
    "several at once": ({"sd": [5, 10]}, {"sd": [10, 20], "effect": 10}, [
        "effect changed from 5 to 10", "sd gained 20", "sd lost 5", "1 row added:", "row 2 (sd 20): n_total 128",
        "1 row removed:", "row 1 (sd 5): n_total 34", "answers moved in 1 row of 1:",
        "row 1 (sd 10): n_total from 128 to 34"]),
}  # fmt: skip


@pytest.mark.parametrize(("before", "after", "starts"), EDITS.values(), ids=EDITS)
def test_an_edit_of_the_spec_is_named_before_its_effects(check, before, after, starts):
    status, lines = check(before, after)
    assert status == 1 and len(lines) == len(starts) and all(map(str.startswith, lines, starts)), lines
    assert "ncp" not in "".join(lines)


def test_constants_in_another_order_agree(check):
    assert check({"alpha": 0.01, "dropout": 0.1}, {"dropout": 0.1, "alpha": 0.01}) == (0, [])


def test_a_carried_note_is_quoted_where_it_changed(check, tmp_path):
    start = "From the pilot study, " * 4
    before, after = (
        {"sd": 1, "scenarios": str(write(tmp_path, f'label,sd,source\na,9,"{start}{year}"\nb,10,x\n', f"{year}.csv"))}
        for year in (2019, 2021)
    )
    status, (cause, effect) = check(before, after)
    assert status == 1 and effect == stayed(2) and cause.startswith("source changed from")
    assert '2019" to' in cause and cause.endswith('2021" (scenario a)')


def test_lesser_results_are_listed_only_if_no_answer_moved(check):
    def edit(text):
        return text.replace(",126,", ",125,")

    assert check({}, {}, edit) == (
        1,
        [
            "the stored inputs are the same",
            "no main answer moved, but these did: df in 1 row",
            "row 2 (sd 10): df from 125 to 126",
        ],
    )
    _, lines = check({}, {}, lambda text: edit(text).replace(",184,", ",180,"))
    assert lines[1:] == ["answers moved in 1 row of 3:", "row 3 (sd 12): n_total from 180 to 184"]


@pytest.mark.parametrize(
    "edit", [lambda text: "", lambda text: text.split("\n")[0], lambda text: text[:-90], lambda text: f"{text}====\n"]
)
def test_a_damaged_file_differs(check, edit):
    status, lines = check({}, {}, edit)
    assert status == 1 and 0 < len(lines) < 8


def table_of(**values):
    held = {
        name: Text(tuple(cells), np.arange(len(cells))) if isinstance(cells[0], str) else np.array(cells, dtype=float)
        for name, cells in values.items()
    }
    return Table(tuple(COLUMNS[name] for name in values), np.arange(len(next(iter(values.values())))), held)


def test_a_table_without_row_numbers(tmp_path):
    path = write(tmp_path, "analysis,n_total\npain,100\nsleep,80\n", "table.csv")
    table = table_of(analysis=["mood", "pain", "sleep"], n_total=[60, 100, 90])
    assert compare(path, table.columns, [table], ["analysis"], ["n_total"]).lines == [
        "analysis gained mood",
        "1 row added:",
        "  analysis mood: n_total 60",
        "answers moved in 1 row of 2:",
        "  analysis sleep: n_total from 80 to 90",
    ]


@pytest.mark.parametrize(("size", "differs"), [(10, False), (12, True)])
def test_a_new_caution_is_mentioned_and_is_no_difference(tmp_path, size, differs):
    path = write(tmp_path, "analysis,n_total,status,message\npain,10,ok,\n", "table.csv")
    table = table_of(analysis=["pain"], n_total=[size], status=["ok"], message=["Too few."])
    found = compare(path, table.columns, [table], ["analysis"], ["n_total"])
    assert bool(found) == differs and "1 row gained a caution" in "".join(found.lines + found.notes)


@pytest.mark.parametrize(("size", "most"), [(7, 10**6), (8, 10**7)])
def test_a_long_table_takes_little_memory_and_few_lines(tmp_path, size, most):
    path = write(tmp_path, "sd,n_total\n" + "".join(f"{sd},7\n" for sd in range(30_000)), "table.csv")
    tables = [table_of(sd=range(at, at + 1000), n_total=[size]) for at in range(0, 30_000, 1000)]
    compare(path, tables[0].columns, tables[:1], ["sd"], ["n_total"])  # What it imports is not counted.
    tracemalloc.start()
    found = compare(path, tables[0].columns, tables, ["sd"], ["n_total"])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < most and len(found.lines) == (0 if size == 7 else 5)


@pytest.mark.parametrize("dialect", ["standard", "excel_eu"])
def test_check_names_the_rows_and_columns_that_differ(tmp_path, dialect):
    spec = write(tmp_path, TWO_GROUPS | {"effect": [1, 0.5], "output": {"csv_dialect": dialect}})
    assert "missing" in cli("check", spec, cwd=tmp_path).stdout and not (tmp_path / "outputs").exists()
    _, path = batchpower.run(spec).write(tmp_path / "outputs", "csv")
    stored = path.read_bytes()
    path.write_bytes(stored.replace(b"801459557922", b"801459557999"))
    assert cli("check", spec, cwd=tmp_path).returncode == 0
    path.write_bytes(stored.replace(b"801459557922", b"801459657922") + stored.splitlines()[-1])
    done = cli("check", spec, cwd=tmp_path)
    assert done.returncode == 1 and all(
        words in done.stdout for words in ("1 row removed", "row 2 (effect 0.5): power from 0.8014597 to 0.8014596")
    )


def test_check_notices_a_removed_analysis(tmp_path):
    analyses = [TWO_GROUPS | {"name": name} for name in "xy"]
    batchpower.run({"analyses": analyses}).write(tmp_path, "csv")
    done = cli("check", write(tmp_path, {"analyses": analyses[:1]}), "-o", tmp_path)
    assert done.returncode == 1 and "y.csv: DIFFERS" in done.stdout


def test_check_ignores_the_line_endings_of_a_checkout(tmp_path):
    spec = write(tmp_path, TWO_GROUPS | {"scenarios": [{"label": "two\nlines", "sd": 2}]})
    _, path = batchpower.run(spec).write(tmp_path, "csv")
    path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    assert b"two\r\nlines" in path.read_bytes() and cli("check", spec, "-o", tmp_path).returncode == 0


def test_check_mentions_a_column_that_a_later_release_adds(tmp_path):
    spec = write(tmp_path, TWO_GROUPS)
    _, path = batchpower.run(spec).write(tmp_path, "csv")
    stored = pd.read_csv(path, dtype=str)
    stored.drop(columns=["rounding", "effect_size"]).to_csv(path, index=False)
    done = cli("check", spec, "-o", tmp_path)
    assert done.returncode == 0 and "not compared: rounding, effect_size" in done.stdout
    stored.assign(retired="1").to_csv(path, index=False)
    done = cli("check", spec, "-o", tmp_path)
    assert done.returncode == 1 and "stored, but no longer made: retired" in done.stdout


def test_check_fails_on_a_column_that_an_edit_of_the_spec_adds(tmp_path):
    batchpower.run(TWO_GROUPS).write(tmp_path, "csv")
    done = cli("check", write(tmp_path, TWO_GROUPS | {"dropout": 0.2}), "-o", tmp_path)
    assert done.returncode == 1 and "dropout is new: 0.2" in done.stdout
