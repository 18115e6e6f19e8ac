"""Tables of one column, and text files as R and pandas write them."""

import pytest

from tests.helpers import refusal, table_of
from tests.spec.tables.files import from_csv


@pytest.mark.parametrize(
    ("data", "effects"),
    [
        ('"effect"\n1.125\n1.375\n', [1.125, 1.375]),
        ("Pilot; May\neffect\n1.125\n", [1.125]),
        ('"effect"\n1,125\n1,375\n', [1.125, 1.375]),
        ('effect\n"1,125"\n"1,5"\n', [1.125, 1.5]),
        ("effect\n1 125\n2 250\n", [1125, 2250]),
        ('"effect"\n"1" 1.125\n"2" 1e-01\n', [1.125, 0.1]),
        ('means\n"0 1,5"\n', [1.5]),
    ],
)
def test_one_column(tmp_path, data, effects):
    assert table_of(from_csv(tmp_path, data))["effect"].tolist() == effects


@pytest.mark.parametrize(
    "data", ['effect\n"1,125"\n"1,250"\n', 'means\n"1,125 1,250"\n', "effect\n1.125\n1,5\n", "sep=;\neffect\n1.125\n"]
)
def test_one_column_does_not_guess_at_thousands(tmp_path, data):
    assert "could have decimals or thousands" in refusal(from_csv(tmp_path, data))


WRITE_TABLE = '"label"|"effect"|"sd"|"alternative"\n"1"|"a \\" b"|1.125|3|"greater"\n"2"|"NA"|2|NA|NA\n'
WRITE_CSV = '""|' + WRITE_TABLE.replace('\\"', '""')


@pytest.mark.parametrize(
    "data",
    [
        *(WRITE_TABLE.replace("|", delimiter) for delimiter in " \t,"),
        WRITE_TABLE.replace("|", " ").replace("\n", "\r\n"),
        WRITE_TABLE.replace("NA|NA", "|").replace("|", " "),
        WRITE_CSV.replace("|", ","),
        WRITE_CSV.replace("|", ";").replace(".", ","),
        ',label,effect,sd,alternative\n1,"a "" b",1.125,3.0,greater\n2,NA,2.0,,\n',
    ],
)
def test_what_r_and_pandas_write(tmp_path, caplog, data):
    table = table_of(from_csv(tmp_path, data))
    assert table[["column_1", "scenario", "effect", "sd", "alternative"]].values.tolist() == [
        ["1", 'a " b', 1.125, 3, "greater"],
        ["2", "NA", 2, 2, "two-sided"],
    ]
    assert not caplog.text


@pytest.mark.parametrize(
    ("data", "noted"),
    [
        ('"effect" "sd"\n1 3\n2 4\n', False),
        ('"effect" "sd"\n"low" 1 3\n"high" 2 4\n', False),
        ('"effect"\t"sd"\t"alpha"\n"1"\t1\t3\t\n"2"\t2\t4\t\n', False),
        ("effect   sd\n     1    3\n     2    4\n", False),
        ("effect\tsd\n1\t3\t\n2\t4\t\n", False),
        ('"effect","sd"\n"1","3",\n"2","4",\n', False),
        ("effect sd\n1 1 3\n2 2 4\n", True),
        ("effect\tsd\n1\t1\t3\n2\t2\t4\n", True),
    ],
)
def test_row_names_are_told_from_values(tmp_path, caplog, data, noted):
    assert table_of(from_csv(tmp_path, data))[["effect", "sd"]].values.tolist() == [[1, 3], [2, 4]]
    assert ("taken for row numbers" in caplog.text) == noted


@pytest.mark.parametrize(
    ("data", "words"),
    [
        ("effect,sd\n1,2,5\n2,3,5\n", "no heading"),
        ('"label","effect"\n"a",2,5\n"b",3,5\n', "no heading"),
        ("effect\tsd\n3\t2\t9\n5\t3\t9\n", "no heading"),
        ("pooled SD\n1 200\n1 350\n", "names a key"),
        ("label effect sd\nlow dose 1 2\nhigh 1 2\n", "names a key"),
        ('"label" "effect" "sd"\n"1" "a" 1 2\n"b" 1 2\n', "no heading"),
        ("means_1,means_2\n1,NA\n", "only partly filled in"),
        ('"effect" "pwoer"\n"1" 1 0.8\n', "table.csv:1:10: row 1, column pwoer"),
        ('"effect" "power"\n"1" 1 80\n', "table.csv:2:7: row 2, column power"),
    ],
)
def test_what_only_looks_like_rs_output_is_refused(tmp_path, data, words):
    assert words in refusal(from_csv(tmp_path, data))
