"""Whether short rules and tables may stand in for the full ones.

They agree to about 1e-11. But a cost search decides among tied designs in the last digits, so it keeps to the full
rules, and a faster rule can never change which design a stored result names.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_ALLOWED = ContextVar("shortcuts", default=True)


def allowed() -> bool:
    return _ALLOWED.get()


@contextmanager
def allowing(allow: bool) -> Iterator[None]:
    token = _ALLOWED.set(allow)
    try:
        yield
    finally:
        _ALLOWED.reset(token)
