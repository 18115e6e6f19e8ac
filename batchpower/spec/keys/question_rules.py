"""What a question asks of a spec."""

from dataclasses import dataclass

from batchpower.spec.keys.parameters import Role


@dataclass(frozen=True)
class QuestionRules:
    """`roles` are the kinds of key that the question takes, beside those that have no role.

    It finds the keys in `solves` itself. One that `finds_effect` takes no effect but a pattern of means. One that
    `supplies` a key finds a value that other questions need, and has a meaning only in the designs that have the key.
    It has no use for the keys in `without`, whatever their role.
    """

    name: str
    roles: tuple[Role, ...]
    solves: tuple[str, ...] = ()
    finds_effect: bool = False
    supplies: str = ""
    edition: int = 1
    without: tuple[str, ...] = ()

    @property
    def sized(self) -> bool:
        """Whether the spec gives the sizes."""
        return "size" in self.roles

    @property
    def observed(self) -> bool:
        """Whether the inputs are a finished study's summaries, and not assumptions."""
        return "observed" in self.roles

    @property
    def free_sizes(self) -> bool:
        """Whether each group's size is chosen by itself, by its cost."""
        return "search" in self.roles
