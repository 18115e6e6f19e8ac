import csv
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import batchpower

ROOT = Path(__file__).parent.parent
COMMAND = [sys.executable, "-m", "batchpower"]
TWO_GROUPS = {"design": "oneway", "solve_for": "sample_size", "contrast": [1, -1], "effect": 0.5, "sd": 1, "power": 0.8}
WELCH = """\
name: base
design: welch
solve_for: sample_size
means: [10, 10.5, 12]
group_sds: [2, 2, 3]
contrast: [-0.5, -0.5, 1]
allocation: [1, 1, 2]
alpha: 0.001
power: 0.8
"""
# The keys that complete each design, for three means of 0, 0.5 and 1.5.
DESIGNS = {
    "oneway": {"design": "oneway", "contrast": [-2, 1, 1], "sd": 2},
    "ancova": {"design": "ancova", "contrast": [-2, 1, 1], "sd": 2, "r_squared": 0.3, "covariates": 3},
    "welch": {"design": "welch", "contrast": [-2, 1, 1], "group_sds": [1, 2, 3]},
    "standardized": {"design": "welch", "contrast": [-2, 1, 1], "group_sds": [1, 2, 3], "scale": "standardized"},
    "repeated": {
        "design": "repeated",
        "contrast": [-2, 1, 1],
        "time_sds": [1, 2, 3],
        "correlation": 0.5,
        "pattern": "ar1",
    },
    "univariate": {"design": "repeated", "contrast": [-2, 1, 1], "sd": 2, "correlation": 0.4, "method": "univariate"},
    "trend": {"design": "trend", "levels": [0, 1, 3], "sd": 2},
    "mixed": {"design": "mixed", "contrast": [-2, 1, 1], "time_contrast": [-1, 1], "covariance": [[4, 2], [2, 5]]},
}


def with_means(name):
    return DESIGNS[name] | {"means": [[0, 0], [0, 0.5], [0, 1.5]] if name == "mixed" else [0, 0.5, 1.5]}


def rows(**keys):
    """An analysis's rows as dicts, with vectors as lists."""
    records = batchpower.solve(**keys).to_dict("records")
    vector = lambda key, value: isinstance(value, str) and value.startswith("[") and key != "message"  # noqa: E731
    return [{key: json.loads(value) if vector(key, value) else value for key, value in row.items()} for row in records]


def row(**keys):
    (only,) = rows(**keys)
    return only


def statements(**keys):
    """An analysis's statements, in the order of their rows."""
    (texts,) = batchpower.run({key: value for key, value in keys.items() if value is not None}).statements.values()
    return texts


def statement(**keys):
    (only,) = statements(**keys)
    return only


def write(folder, text, name="study.yaml"):
    path = folder / name
    path.write_bytes(
        text if isinstance(text, bytes) else (text if isinstance(text, str) else json.dumps(text)).encode()
    )
    return path


def table_of(path):
    (table,) = batchpower.run(path).tables.values()
    return table


def refusal(source):
    with pytest.raises(batchpower.SpecError) as caught:
        batchpower.run(source)
    return str(caught.value)


def cli(*arguments, cwd=None, env=None, **options):
    environment = {key: value for key, value in os.environ.items() if key != "BATCHPOWER_DEBUG"} | (env or {})
    command = [*COMMAND, *map(str, arguments)]
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, timeout=120, **options)
    done.stdout, done.stderr = done.stdout.decode(), done.stderr.decode()
    assert "Traceback" not in done.stderr
    return done


def read_csv(path, delimiter=","):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file, delimiter=delimiter))


def contents(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}
