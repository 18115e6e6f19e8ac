"""The order and the bounded look-ahead that every runner shares."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, TypeVar

T = TypeVar("T")


class EngineError(RuntimeError):
    """The workers cannot be used. The text says why, in one line."""


@dataclass(frozen=True)
class Runner:
    """`submit(function, *arguments)` starts a task, and `wait` gives its result. Without them, tasks run inline."""

    submit: Callable[..., Any] | None = None
    ahead: int = 1
    wait: Callable[[Any], Any] = lambda future: future.result()

    def map(self, function: Callable[..., T], tasks: Iterable[tuple[Any, ...]]) -> Iterator[T]:
        """Yield each task's result in the tasks' order. Only a few are under way at once, so memory stays flat."""
        if self.submit is None:
            yield from (function(*arguments) for arguments in tasks)
            return
        pending: deque[Any] = deque()
        for arguments in tasks:
            pending.append(self.submit(function, *arguments))
            while len(pending) > self.ahead:
                yield self.wait(pending.popleft())
        while pending:
            yield self.wait(pending.popleft())
