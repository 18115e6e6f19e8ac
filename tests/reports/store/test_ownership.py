"""A run destroys nothing but its own spec's untouched results."""

import json
import shutil
import sys
from pathlib import Path

import pytest

import batchpower
from tests.helpers import ROOT, TWO_GROUPS, cli, contents, write


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The results of study.yaml, which is in the working directory."""
    monkeypatch.chdir(tmp_path)
    run(write(tmp_path, TWO_GROUPS))
    return tmp_path / "outputs" / "study"


def run(spec="study.yaml", formats="csv,md", directory="outputs"):
    batchpower.run(spec).write(directory, formats)


def kept(folder):
    return contents(folder / "replaced")


def write_other(keys):
    Path("other").mkdir(exist_ok=True)
    return write(Path("other"), keys)


@pytest.mark.parametrize("formats", ["csv,md", "csv"], ids=["replaced", "removed"])
def test_an_edited_result_is_kept(folder, caplog, formats):
    write(folder, "my remark", "summary.md")
    run(formats=formats)
    assert kept(folder) == {"summary.md": b"my remark"} and (folder / "summary.md").exists() == ("md" in formats)
    (record,) = caplog.records
    assert record.name == "batchpower" and str(Path("replaced/summary.md")) in record.message


def test_the_command_says_so_even_when_quiet(folder):
    write(folder, "my remark", "summary.md")
    done = cli("run", "study.yaml", "--format", "csv", "--quiet")
    assert (done.returncode, done.stdout) == (0, "") and "summary.md, because it was changed" in done.stderr


def test_kept_files_never_collide(folder):
    for text in "abc":
        write(folder, text, "summary.md")
        run()
    assert kept(folder) == {"summary.md": b"a", "summary-2.md": b"b", "summary-3.md": b"c"}


def test_foreign_files_and_folders_with_a_results_name_are_kept(tmp_path):
    folder = tmp_path / "study"
    (folder / "summary.md").mkdir(parents=True)
    files = {"oneway.csv": "pilot", "manifest.json": '{"files": {"mine.txt": ""}}', "summary.md/draft.txt": "draft"}
    for name, text in (files | {"mine.txt": "mine", "replaced": "a file"}).items():
        write(folder, text, name)
    run(TWO_GROUPS, directory=tmp_path)
    assert contents(folder / "replaced-2") == {str(Path(name)): text.encode() for name, text in files.items()}
    assert [(folder / name).read_text() for name in ("mine.txt", "replaced")] == ["mine", "a file"]


@pytest.mark.skipif(sys.platform == "win32", reason="needs symbolic links")
def test_a_link_is_moved_and_its_target_left_alone(folder, tmp_path):
    (folder / "oneway.csv").unlink()
    (folder / "oneway.csv").symlink_to(write(tmp_path, "pilot", "data.csv"))
    run()
    assert (folder / "replaced/oneway.csv").is_symlink() and (tmp_path / "data.csv").read_text() == "pilot"


def test_an_edited_manifest_is_kept(folder):
    edited = json.dumps(json.loads((folder / "manifest.json").read_text()) | {"approved": True}, indent=2) + "\n"
    write(folder, edited, "manifest.json")
    run()
    assert kept(folder) == {"manifest.json": edited.encode()}


@pytest.mark.parametrize("change", [{"name": "children"}, {"sd": 2}])
@pytest.mark.parametrize("as_file", [True, False])
def test_another_spec_of_the_same_name_keeps_the_results(folder, caplog, change, as_file):
    before = contents(folder)
    run(write_other(TWO_GROUPS | change) if as_file else TWO_GROUPS | change)
    assert kept(folder) == before and "another spec" in caplog.text
    run()
    assert len(kept(folder)) == 2 * len(before)


def test_the_same_text_with_another_table_is_another_spec(folder, tmp_path):
    keys = TWO_GROUPS | {"scenarios": "sites.csv"}
    specs = write(tmp_path, keys), write_other(keys)
    for sd, spec in enumerate(specs, 1):
        before = contents(folder)
        write(spec.parent, f"label,sd\na,{sd}\n", "sites.csv")
        run(spec)
    assert kept(folder) == before


def test_an_ordinary_edit_and_rerun_keeps_nothing_and_says_nothing(folder, tmp_path, monkeypatch, caplog):
    run(write(tmp_path, TWO_GROUPS | {"sd": 2}))
    run(write(tmp_path, TWO_GROUPS | {"name": "renamed"}), "parquet,md")
    write(tmp_path, TWO_GROUPS | {"name": "Renamed"})
    monkeypatch.chdir(folder)
    run("../../study.yaml", "csv", "..")
    assert sorted(contents(folder)) == ["Renamed.csv", "manifest.json"] and not caplog.text


def test_a_project_can_move(folder, tmp_path, tmp_path_factory):
    moved = shutil.copytree(tmp_path, tmp_path_factory.mktemp("moved") / "project")
    run(write(moved, TWO_GROUPS | {"sd": 2}), directory=moved / "outputs")
    assert not kept(moved / "outputs/study")


def test_the_results_do_not_depend_on_where_the_spec_lies(folder, tmp_path):
    run(write_other(TWO_GROUPS), directory="far/away/results")
    assert contents(tmp_path / "far/away/results/study") == contents(folder)


@pytest.mark.parametrize("ending", [b"\n", b"\r\n"])
def test_a_clone_has_results_and_no_manifest(folder, caplog, ending):
    before = contents(folder)
    shutil.rmtree(folder.parent)
    folder.mkdir(parents=True)
    for name in ("oneway.csv", "summary.md"):
        write(folder, before[name].replace(b"\n", ending), name)
    run()
    assert contents(folder) == before and not caplog.text


def test_line_endings_that_git_changed_are_no_edit(folder, tmp_path):
    for name, data in contents(folder).items():
        write(folder, data.replace(b"\n", b"\r\n"), name)
    run(write(tmp_path, TWO_GROUPS | {"sd": 2}))
    assert not kept(folder)


def test_results_of_unknown_origin_are_kept_once_if_the_spec_differs(tmp_path):
    shutil.copytree(ROOT / "tests/data/format-1", tmp_path, dirs_exist_ok=True)
    before = contents(tmp_path / "plan")
    for sd in (1, 2):
        run(write(tmp_path, TWO_GROUPS | {"sd": sd}, "plan.yaml"), directory=tmp_path)
        assert kept(tmp_path / "plan") == before


def test_no_absolute_path_goes_into_the_manifest(tmp_path):
    table = write(tmp_path, "label,sd\na,2\n", "sites.csv")
    run(write(tmp_path, TWO_GROUPS | {"scenarios": str(table)}), "csv", tmp_path)
    text = (tmp_path / "study/manifest.json").read_text()
    assert '"sites.csv"' in text and tmp_path.name not in text
