"""Notes on tables that are read, but perhaps not as they were meant."""

import pytest

from batchpower.spec.keys.parameters import PARAMETERS
from batchpower.spec.tables.long_names import LONG_NAMES
from tests.helpers import refusal, table_of, write
from tests.spec.tables.files import from_csv


@pytest.mark.parametrize(
    ("heading", "cell", "words"),
    [
        ("Std Deviation", "9", "head it sd."),
        ("Loss to follow-up (%)", "10", "head it dropout."),
        ("MEAN DIFFERENCE", "6", "head it effect."),
        ("Sidedness", "greater", "head it alternative."),
        ("Dose", "1e-3", "its numbers set no key"),
        ("Doses", '"[1, 2]"', "its numbers set no key"),
        ("Share", "20%", "its numbers set no key"),
    ],
)
def test_a_column_that_sets_no_key_is_carried_with_a_note(tmp_path, caplog, heading, cell, words):
    table = table_of(from_csv(tmp_path, f"effect,{heading}\n1,{cell}\n2,NA\n"))
    assert table[["effect", "sd", heading]].values.tolist() == [[1, 2, cell.strip('"')], [2, 2, "NA"]]
    assert f"{heading!r} is only carried along" in caplog.text and words in caplog.text


def test_a_long_name_offers_the_designs_own_key(tmp_path, caplog):
    write(tmp_path, "effect,Std Deviation 1\n1,9\n", "t.csv")
    keys = {"design": "welch", "solve_for": "power", "n": 9, "contrast": [1, -1], "group_sds": [1, 2]}
    table_of(write(tmp_path, keys | {"scenarios": "t.csv"}))
    assert "head it group_sds." in caplog.text


def test_long_names_belong_to_keys_that_a_scenario_can_set():
    assert [key for key in LONG_NAMES if PARAMETERS[key].rank == "fixed"] == []


@pytest.mark.parametrize(
    "data",
    [
        ",effect\n0,1\n",
        "Unnamed: 0,effect\n0,1\n",
        "note_dose,effect\n10,1\n",
        "date,arm,Withdrawals,LTFU,effect\n2024-05-01,10 mg,rare,NA,1\n",
        "effect,sd\n1,10\n2,20\n3,30\n",
        "label,effect\na,1\nb,2\nc,3\n",
        "label,effect\nPANSS total,1\nknee,2\nTotal hip,4\n",
        "label,subscale,effect\na,Total,1\n",
        "effect\n1,125\n1,5\n",
    ],
)
def test_an_ordinary_table_gets_no_note(tmp_path, caplog, data):
    assert set(table_of(from_csv(tmp_path, data))["status"]) == {"ok"}
    assert not caplog.text


@pytest.mark.parametrize(
    ("data", "line"),
    [
        ("label,effect\na,1\nb,2\nTotal,3\n", 4),
        ("label,effect\na,1\nSubtotal:,1\nb,2\n", 3),
        (",site,effect\n0,a,1\n1,GRAND TOTAL,1\n", 3),
        ("label;effect\na;0,1\nb;0,2\n;0,3\n", 4),
        ("label,effect\na,1\nb,2\nTotal of sites,3\n", 4),
        ("effect,sd\n1,2\n1,3\n2,3\n4,8\n", 5),
    ],
)
def test_a_row_of_totals_is_solved_with_a_note(tmp_path, caplog, data, line):
    assert len(table_of(from_csv(tmp_path, data))) == data.count("\n") - 1
    assert f"row {line}: note: this row looks like a total" in caplog.text


def test_a_comma_that_nothing_explains_gets_a_note(tmp_path, caplog):
    assert table_of(from_csv(tmp_path, "effect\n1,125\n"))["effect"].tolist() == [1.125]
    assert "If it marks thousands, write 1125." in caplog.text


def test_a_table_of_long_names_alone_is_offered_the_keys(tmp_path):
    assert "To use 'Std Deviation', head it sd." in refusal(from_csv(tmp_path, "label,Std Deviation\na,9\n"))
