import os
import subprocess
import sys
import threading

import pytest

import batchpower
from batchpower.cli.console import say_table
from batchpower.designs import DESIGNS
from batchpower.rows import catalogue
from batchpower.rows.effort import time_note
from batchpower.spec.study import load_study
from tests.helpers import COMMAND, ROOT, TWO_GROUPS, WELCH, cli, contents, read_csv, write


def test_run_shows_a_table_and_where_the_files_went(tmp_path):
    done = cli(
        "run",
        write(tmp_path, TWO_GROUPS | {"effect": {"from": 0.5, "to": 1, "count": 60}}),
        "--statements",
        "all",
        cwd=tmp_path,
    )
    assert (done.returncode, done.stderr) == (0, "") and "0.8015" in done.stdout and "48 more rows" in done.stdout
    assert str(tmp_path.joinpath("outputs", "study").relative_to(tmp_path)) in done.stdout
    names = ["manifest.json", "oneway.csv", "oneway.png", "oneway.svg", "report.html", "results.xlsx", "summary.md"]
    assert sorted(contents(tmp_path / "outputs" / "study")) == names
    assert (tmp_path / "outputs/study/summary.md").read_text("utf-8").count("\n**Row ") == 60


@pytest.mark.parametrize(
    ("effects", "options", "status"), [([0.5, 0], [], 0), ([0.5, 0], ["--strict"], 3), ([0], [], 3)]
)
def test_unsolved_rows_set_the_status_and_are_still_written(tmp_path, effects, options, status):
    done = cli(
        "run", write(tmp_path, TWO_GROUPS | {"effect": effects}), "--format", "csv", "-q", *options, cwd=tmp_path
    )
    assert (done.returncode, done.stdout) == (status, "")
    assert len(read_csv(tmp_path / "outputs/study/oneway.csv")) == len(effects)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["run", "good.yaml", "bad.yaml"], "bad.yaml:9:8: power must be"),
        (["run", "gone.yaml"], "cannot read"),
        (["run", "good.yaml", "other"], "same stem"),
        (["run", "good.yaml", "--format", "pdf"], "choices are"),
        (["run", "good.yaml", "--jobs", "0"], "--jobs"),
        (["init", "onewya"], "Did you mean oneway"),
        (["init", "welch", "good.yaml"], "exists already"),
    ],
)
def test_a_bad_call_writes_nothing(tmp_path, arguments, words):
    (tmp_path / "other").mkdir()
    for name, text in {"good.yaml": WELCH, "other/Good.yml": WELCH, "bad.yaml": WELCH.replace("0.8", "80")}.items():
        write(tmp_path, text, name)
    before = contents(tmp_path)
    done = cli(*arguments, cwd=tmp_path)
    assert done.returncode == 2 and words in done.stderr and contents(tmp_path) == before


def test_without_the_docx_extra_the_message_says_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "docx", None)
    with pytest.raises(ModuleNotFoundError, match=r"\[docx\]"):
        batchpower.run(TWO_GROUPS).write(tmp_path, "docx")
    assert not contents(tmp_path)


def test_validate_counts_rows_without_the_numeric_libraries(tmp_path):
    spec = write(tmp_path, TWO_GROUPS | {"effect": {"from": 1, "to": 3e7, "by": 1}, "alpha": [0.05, 0.01]})
    done = cli("validate", spec, "--max-rows", 10**8, env={"PYTHONPROFILEIMPORTTIME": "1"})
    assert done.returncode == 0 and "60000000 rows: effect (30000000) x alpha (2)" in done.stdout
    assert not any(name in done.stderr for name in ("scipy", "pandas", "pyarrow", "matplotlib"))


def test_a_csv_run_imports_no_report_library(tmp_path):
    done = cli("run", write(tmp_path, WELCH), "--format", "csv", cwd=tmp_path, env={"PYTHONPROFILEIMPORTTIME": "1"})
    assert done.returncode == 0
    assert not any(
        f" {name}\n" in done.stderr
        for name in ("scipy.stats", "pandas", "matplotlib", "openpyxl", "docx", "distributed")
    )


@pytest.mark.parametrize("design", DESIGNS)
def test_init_writes_a_spec_that_runs_without_a_note(tmp_path, caplog, design):
    assert cli("init", design, cwd=tmp_path).returncode == 0
    assert (batchpower.run(tmp_path / f"{design}.yaml").tables[design]["status"] == "ok").all() and not caplog.text


def test_schema_version_and_verify():
    assert cli("schema").stdout.splitlines() == (ROOT / "schemas" / "study.schema.json").read_text().splitlines()
    assert cli("--version").stdout.strip() == f"batchpower {batchpower.__version__}"
    done = cli("verify")
    assert (
        (done.returncode, done.stderr) == (0, "") and "known difference" in done.stdout and "DIFFERS" not in done.stdout
    )


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX locales")
def test_an_ascii_locale_and_a_folder_with_accents(tmp_path):
    folder = tmp_path / "mes études"
    folder.mkdir()
    write(folder, "label,sd\nμ élevé,2\nb,1\n", "données.csv")
    write(folder, TWO_GROUPS | {"name": "Größe", "title": "Šidák ≥ α", "scenarios": "données.csv"}, "é 1.yaml")
    ascii_only = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    assert cli("run", folder, "-o", folder, env=ascii_only).returncode == 0
    assert read_csv(folder / "é 1" / "Größe.csv")[0]["scenario"] == "μ élevé"
    assert "données.csv" in (folder / "é 1" / "manifest.json").read_text("utf-8")
    assert cli("check", folder, "-o", folder, env=ascii_only).returncode == 0


def test_a_closed_pipe_does_not_stop_the_work(tmp_path):
    reading, writing = os.pipe()
    os.close(reading)
    specs = [write(tmp_path, WELCH, name) for name in ("a.yaml", "b.yaml")]
    done = subprocess.run(
        [*COMMAND, "run", *specs, "--format", "csv"], cwd=tmp_path, stdout=writing, stderr=subprocess.PIPE
    )
    os.close(writing)
    assert (done.returncode, done.stderr) == (0, b"") and (tmp_path / "outputs/b/base.csv").exists()


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_progress_bar_on_a_terminal_only(tmp_path):
    spec = write(tmp_path, TWO_GROUPS | {"effect": {"from": 0.1, "to": 1, "count": 100_000}})
    assert cli("run", spec, "--format", "csv", cwd=tmp_path).stderr == ""
    screen, terminal = os.openpty()
    environment = os.environ | {"TERM": "xterm"}
    subprocess.run(
        [*COMMAND, "run", spec, "--format", "csv"],
        cwd=tmp_path,
        stdout=subprocess.DEVNULL,
        stderr=terminal,
        env=environment,
        timeout=60,
    )
    assert b"Solving 100,000 rows" in os.read(screen, 4096)


def test_the_terminal_shows_an_axis_that_its_first_rows_share(tmp_path):
    spec = write(tmp_path, TWO_GROUPS | {"effect": [0.5, 1], "sd": {"from": 1, "to": 2, "count": 20}})
    assert " row  effect " in cli("run", spec, "--format", "csv", cwd=tmp_path).stdout


def test_a_table_on_a_terminal_fits_and_has_no_escape_codes(monkeypatch, capsys):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    for name, value in {"TERM": "xterm", "FORCE_COLOR": "1", "COLUMNS": "30"}.items():
        monkeypatch.setenv(name, value)
    say_table(["row", "label"], [["1", "word " * 20]], [True, False])
    shown = capsys.readouterr().out
    assert "label" in shown and "\x1b" not in shown and max(map(len, shown.splitlines())) <= 30


HOURS = TWO_GROUPS | {"sd": {"from": 1, "to": 2, "count": 1000}, "simulations": 10**8}


def test_validate_estimates_a_long_study_without_scipy(tmp_path):
    done = cli("validate", write(tmp_path, HOURS), env={"PYTHONPROFILEIMPORTTIME": "1"})
    assert done.returncode == 0 and "takes roughly 2 hours" in done.stderr and "scipy" not in done.stderr


@pytest.mark.parametrize("command", [["run", "--quiet"], ["check"]])
def test_a_long_study_is_announced_before_the_work(tmp_path, command):
    with subprocess.Popen([*COMMAND, *command, write(tmp_path, HOURS)], cwd=tmp_path, stderr=subprocess.PIPE) as run:
        watchdog = threading.Timer(60, run.kill)
        watchdog.start()
        first = run.stderr.readline()
        watchdog.cancel()
        run.kill()
    assert b"roughly 2 hours on one core" in first


def test_the_estimate_counts_each_rows_simulations_and_a_full_workbook():
    def note(keys, formats=None):
        return time_note(load_study(keys, catalogue()), formats)

    million = TWO_GROUPS | {"sd": {"from": 1, "to": 2, "count": 10**6}}
    million |= {"power": [0.8, 0.85, 0.9, 0.95], "alpha": [0.05, 0.025, 0.01]}
    assert note(million) is None and "minutes" in note(million, ["xlsx"])
    assert "2 hours" in note(HOURS | {"simulations": [0, 10, 100, 10**8]})
    assert "longest analysis is slow" in note({"analyses": [TWO_GROUPS, HOURS | {"name": "slow"}]})
