"""What all the parts of a row have in common."""

from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING, ClassVar, NamedTuple

from batchpower.arrays import Array
from batchpower.spec.keys.rules import Rules
from batchpower.spec.planning.analysis import Setup
from batchpower.spec.planning.block import Block

if TYPE_CHECKING:
    from batchpower.core.problem import Problem

Found = dict[str, Array]


class Detail(NamedTuple):
    """A small table for the report, of those of these columns that the analysis has. It needs the column `given`.

    With a `line`, such as "Look", its columns are vectors, and it has a line for each of their values in one row.
    """

    title: str
    given: str
    columns: tuple[str, ...]
    note: str = ""
    line: str = ""


class Effort(NamedTuple):
    """A row takes roughly `repeats` powers of `seconds` each, and `extra` seconds beside them.

    It holds `arrays` times the usual numbers. A `serial` row is many small steps, which threads cannot overlap.
    """

    seconds: float = 1e-6
    repeats: float = 0
    extra: float = 0
    arrays: int = 1
    serial: bool = False

    def at_least(self, seconds: float) -> "Effort":
        return self._replace(seconds=max(self.seconds, seconds))


class Part:
    """A design, scale, alternative, test, wrapper, aim, question or extra. Only `rules` is required.

    Its phrases are the macros of the .j2 file beside its module, and then those beside its base classes.
    """

    rules: ClassVar[Rules]
    # The result columns that it adds, and those of other parts that would mislead beside it.
    adds: ClassVar[tuple[str, ...]] = ()
    hides: ClassVar[tuple[str, ...]] = ()
    # Those of its results that a solved row may lack.
    optional: ClassVar[tuple[str, ...]] = ()
    # The sources of its method, by their names in the bibliography, and those that go with a word of some key.
    references: ClassVar[tuple[str, ...]] = ()
    cites: ClassVar[Mapping[str, Mapping[str, str]]] = {}
    # The further tables and figures that its reports have.
    details: ClassVar[tuple[Detail, ...]] = ()
    figures: ClassVar[tuple[str, ...]] = ()

    def columns(self, setup: Setup) -> tuple[Collection[str], Collection[str]]:
        """What it adds and hides, where that depends on the analysis."""
        return self.adds, self.hides

    def sources(self, words: Mapping[str, Collection[str]]) -> list[str]:
        """Those of rows that have these words. Beside the keys, `aim` has what they aim at."""
        cited = (by[word] for key, by in self.cites.items() for word in by if word in words.get(key, ()))
        return [*self.references, *cited]

    def estimate(self, column: str, keys: Collection[str], setup: Setup) -> str:
        """The column in which a reader sees the effect, given that of the parts before it and the keys of the row."""
        return column

    def effort(self, effort: Effort, setup: Setup) -> Effort:
        return effort

    def kinds(self, block: Block) -> Array | None:
        """A small whole number for each row, where rows with the same words and keys must still be posed apart."""
        return None

    def screen(self, problem: "Problem") -> None:
        """Reject the rows that need not be tried."""

    def fill_in(self, problem: "Problem") -> Block:
        """The solved rows' block, with any input that had to wait for the sizes."""
        return problem.block

    def finish(self, problem: "Problem") -> None:
        """Add its own results and cautions to solved rows."""
