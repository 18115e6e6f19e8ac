"""Finding a key: the lists at the terminal, and what is said of a feature that we lack."""

import re
import subprocess
import sys

import pytest
import yaml

import batchpower
from batchpower.cli import studies
from batchpower.cli.keys import PURPOSES, design_text, overview_text, usable_keys
from batchpower.rows import catalogue
from batchpower.spec.keys.parameters import PARAMETERS
from batchpower.spec.keys.schema import STUDY_KEYS
from batchpower.spec.reading.names import lacked, suggest
from tests.helpers import TWO_GROUPS, cli, refusal

DESIGNS = catalogue().designs


def words(text):
    return set(re.findall(r"\w+", text))


def test_a_design_lists_its_own_keys_first():
    done = cli("keys", "Cluster RCT")
    assert (done.returncode, done.stderr) == (0, "") and "sd_within" not in done.stdout
    assert done.stdout.index("  icc") < done.stdout.index("  cluster_size_cv") < done.stdout.index("alpha: 0.05")


def test_every_key_is_listed_for_some_design_within_80_columns():
    found = set()
    for name, rules in DESIGNS.items():
        text, usable = design_text(name), usable_keys(rules).keys()
        assert max(map(len, text.splitlines())) < 80 and {*usable} <= words(text), name
        found |= usable
    assert found == set(PARAMETERS)


@pytest.mark.parametrize(
    ("design", "present", "absent"),
    [
        ("survival", ["better: lower", "null_value: 1", "method: schoenfeld"], ["assurance", "p_value", "fisher"]),
        ("rates", ["better: lower", "null_value: 1", "boundary: obrien_fleming", "boundary_gamma: -4"], ["method"]),
        ("proportions", ["null_value: 0 (1 for a risk ratio)", "scale: difference"], ["standardized", "dunnett"]),
        ("welch", ["scale: raw", "method: approximate", "better: higher"], ["rank"]),
        ("two_sample", ["null_value: 0 (1 for a ratio)", "t | z | rank"], ["icc"]),
        ("bioequivalence", ["alternative: equivalence"], []),
        ("regression", ["fixed | random"], ["looks", "boundary_gamma", "half_width", "alternative", "allocation"]),
        ("one_proportion", ["method: score"], ["null_value: 0"]),
    ],
)
def test_defaults_and_choices_are_the_designs_own(design, present, absent):
    text = " ".join(design_text(design).split())
    assert [one for one in present if one not in text] == [] and [one for one in absent if one in text] == []


def test_without_a_design():
    text = overview_text()
    assert PURPOSES.keys() == DESIGNS.keys() and max(map(len, text.splitlines())) < 80
    assert {*DESIGNS, *STUDY_KEYS, "csv_dialect", "alpha", "dropout"} <= words(text) and "icc" not in words(text)
    assert cli("keys").stdout.splitlines() == text.splitlines()


@pytest.mark.parametrize(("typed", "said"), [("clustr", "Did you mean cluster?"), ("simon", "batchpower lacks")])
def test_an_unknown_design(typed, said):
    done = cli("keys", typed)
    assert (done.returncode, done.stdout) == (2, "") and said in done.stderr


def test_only_the_help_of_init_loads_the_designs():
    assert DESIGNS.keys() <= words(cli("init", "--help").stdout)
    command = [sys.executable, "-X", "importtime", "-m", "batchpower", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "keys" in done.stdout and "numpy" not in done.stderr


@pytest.mark.parametrize("line", ["", "alternative: equivalence  # kept\n", "alternative: greater\n"])
def test_a_starter_has_what_its_name_implies(tmp_path, monkeypatch, line):
    monkeypatch.setattr("batchpower.reports.prose.phrases.starter", lambda _: f"design: crossover\n{line}cv: 0.2\n")
    studies.write_starter("Bioequivalence", tmp_path)
    text = (tmp_path / "crossover.yaml").read_text()
    assert yaml.safe_load(text)["alternative"] == "equivalence" and text.count("alternative") == 1


@pytest.mark.parametrize(
    ("feature", "names"),
    [
        ("stepped-wedge", "stepped_wedge steps wedge"),
        ("three levels", "three_level subclusters icc2"),
        ("MANOVA", "manova hotelling multivariate"),
        ("Simon's", "simon simon_two_stage minimax two_stage"),
        ("re-estimation", "reestimation ssr adaptive blinded_ssr promising_zone"),
        ("several periods", "cluster_crossover"),
        ("ordinal", "ordinal proportional_odds"),
        ("Bayesian", "bayesian"),
        ("competing risks", "competing_risks"),
        ("multi-stage", "MAMS"),
    ],
)
def test_a_lacking_feature_is_named(feature, names):
    for name in names.split():
        for keys in ({"design": name}, {name: 3}, {"test": name}, {"scenarios": [{name: 3}]}):
            said = refusal(TWO_GROUPS | keys)
            assert re.search(f"batchpower lacks [^.]*{feature}", said) and "unknown key" not in said, said


def test_nothing_of_ours_is_taken_for_a_lack():
    parameters = (PARAMETERS | catalogue().headings).values()
    ours = {name for one in parameters for name in (one.key, *one.choices, *dict(one.spellings))}
    assert {name for name in {*ours, *STUDY_KEYS, "dropout_stages"} if lacked(name, ())} == {"multivariate"}
    repeated = {"design": "repeated", "means": [1, 2], "contrast": [-1, 1], "sd": 2, "correlation": 0.5, "n": 9}
    assert len(batchpower.solve(**repeated, solve_for="power", method="multivariate")) == 1
    assert "Did you mean multivariate?" in refusal(repeated | {"solve_for": "power", "method": "hotelling"})
    assert "lacks" not in refusal(TWO_GROUPS | {"sd": {"from": 1, "to": 2, "steps": 3}})


def test_hints():
    assert "interim_p: 0" in refusal(TWO_GROUPS | {"looks": 2, "boundary": "none"})
    assert "`batchpower keys oneway` lists" in refusal(TWO_GROUPS | {"zzz": 1})
    assert "Did you mean relative_effect?" in refusal(TWO_GROUPS | {"percent_change": 5})
    assert suggest("n_randomised", ["n", "n_enrolled"]) == ["n_enrolled"]
