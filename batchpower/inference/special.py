"""SciPy's special functions, imported on first use. So every design, test and question can describe itself without."""

from typing import Any


def __getattr__(name: str) -> Any:
    if name.startswith("__"):
        raise AttributeError(name)
    from scipy import special

    function = globals()[name] = getattr(special, name)
    return function
