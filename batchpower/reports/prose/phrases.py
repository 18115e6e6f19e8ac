"""The phrases of designs, tests and questions: Jinja macros, in a .j2 file beside each one's module."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cache, cached_property
from typing import Any, NamedTuple

import jinja2

from batchpower.core.design import Design
from batchpower.reports.prose import numbers
from batchpower.reports.views import lower


@cache
def environment() -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("batchpower", ""),
        autoescape=jinja2.select_autoescape(["html"], default_for_string=False),
        undefined=jinja2.StrictUndefined,
        keep_trailing_newline=True,
        auto_reload=False,
    )
    formats = (
        "given",
        "number",
        "money",
        "share",
        "percent",
        "series",
        "vector",
        "count",
        "round_off",
        "p_relation",
        "typed",
        "rounded_up",
        "ratio",
        "rate",
        "with_unit",
        "hundredfold",
        "level",
        "in_letters",
        "expected",
        "names",
    )
    templates.filters |= {name: getattr(numbers, name) for name in formats} | {
        "in_sentence": lower,
        "attached": _attached,
        "ceiling": math.ceil,
        "sides_of": _sides_of,
    }
    templates.globals |= {
        "number": numbers.number,
        "money": numbers.money,
        "typed": numbers.typed,
        "share": numbers.share,
        "beside": numbers.beside,
        "rate": numbers.rate,
        "level": numbers.level,
        "bound": numbers.bound,
        "given": numbers.given,
        "sides_of": _sides_of,
        "exp": math.exp,
        "infinity": math.inf,
    }
    return templates


class Sides(NamedTuple):
    """A contrast that is `scale` times the average of the means at `plus`, less that of the means at `minus`."""

    plus: list[int]
    minus: list[int]
    scale: float


def _sides_of(coefficients: list[float] | None) -> Sides | None:
    plus, minus = ([(at, abs(c)) for at, c in enumerate(coefficients or ()) if c * sign > 0] for sign in (1, -1))
    if not (plus and minus) or any(not math.isclose(c, side[0][1]) for side in (plus, minus) for _, c in side):
        return None
    return Sides([at for at, _ in plus], [at for at, _ in minus], numbers.round_off(len(plus) * plus[0][1]))


def _attached(phrase: str) -> str:
    """A phrase that may be empty, with the space that it needs after a word."""
    return phrase if phrase[:1] in ("", ",", ";") else f" {phrase}"


def one_line(text: str) -> str:
    return re.sub(r"[ \t\n]+", " ", text).strip()


@cache
def templates_of(*owners: type) -> tuple[jinja2.Template, ...]:
    """The files beside the classes' modules and those of their bases, the nearest first and a shared one last."""
    found = []
    modules = dict.fromkeys(reversed([cls.__module__ for owner in owners for cls in owner.__mro__]))
    for module in reversed(modules):
        with suppress(jinja2.TemplateNotFound):
            found.append(environment().get_template(module.removeprefix("batchpower.").replace(".", "/") + ".j2"))
    return tuple(found)


class Phrases:
    """Each attribute is the nearest macro of that name, and gives one line. Inside it, `base` has the next ones."""

    def __init__(self, templates: tuple[jinja2.Template, ...], context: Mapping[str, Any]) -> None:
        self._templates, self._context = templates, context

    @cached_property
    def _base(self) -> "Phrases":
        return Phrases(self._templates[1:], self._context)

    @cached_property
    def _macros(self) -> Any:
        return self._templates[0].make_module({**self._context, "base": self._base})

    def __getattr__(self, name: str) -> Callable[..., str]:
        if name.startswith("_") or not self._templates:
            raise AttributeError(name)
        if (macro := getattr(self._macros, name, None)) is None:
            return getattr(self._base, name)
        return lambda *arguments: one_line(macro(*arguments))


def starter(design: Design) -> str:
    """The spec that `batchpower init` writes for a design."""
    owner: type = type(design)
    return vars(templates_of(owner)[0].make_module({"r": defaultdict(lambda: None)}))["starter"]()
