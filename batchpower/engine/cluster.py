"""A runner on a Dask distributed cluster."""

import asyncio
import hashlib
import logging
import time
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cache, partial
from importlib import import_module
from pathlib import Path
from typing import Any

from batchpower.engine.ordered import EngineError, Runner

# The packages whose versions decide the bytes of the results.
_PACKAGES = ("batchpower", "numpy", "scipy", "pyarrow")
_CONNECT_SECONDS = 4
_FIRST_WORKER_SECONDS = 10
_NO_WORKER_SECONDS = 60


def _versions() -> dict[str, str]:
    return {name: import_module(name).__version__ for name in _PACKAGES} | {"batchpower source": _source_hash()}


@cache
def _source_hash() -> str:
    """Two checkouts can differ under one version number."""
    files = sorted(Path(__file__).parent.parent.rglob("*.py"), key=Path.as_posix)
    return hashlib.sha256(b"".join(path.read_bytes().replace(b"\r", b"") for path in files)).hexdigest()[:10]


@contextmanager
def cluster(address: str) -> Iterator[Runner]:
    """Connect and check the cluster. Dask itself runs a lost worker's tasks again."""
    try:
        import distributed
    except ImportError:
        raise EngineError('--scheduler needs Dask. In the checkout, run: pip install ".[dask]"') from None
    _silence_logs()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            asyncio.run(asyncio.wait_for(_greet(address), _CONNECT_SECONDS))
            client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except Exception as error:  # A wrong address, port or protocol each fails in its own way.
        raise EngineError(
            f"cannot reach a Dask scheduler at {address} ({type(error).__name__}). Check the address, and that it runs."
        ) from None
    try:
        with _failures(client):
            _await_worker(client, address)
            _check_versions(client)
            ahead = 4 * sum(client.nthreads().values())
        yield Runner(partial(_submit, client), ahead, partial(_result, client))
    finally:
        with suppress(Exception):  # A scheduler that has gone cannot be taken leave of.
            client.close(timeout=_CONNECT_SECONDS)


def _silence_logs() -> None:
    """Dask logs a traceback for each failure that we report in a line. Some of its loggers have their own level."""
    for name in ("distributed", "tornado", "asyncio", *logging.root.manager.loggerDict):
        if name.partition(".")[0] in ("distributed", "tornado", "asyncio"):
            logging.getLogger(name).setLevel(logging.CRITICAL + 1)


@contextmanager
def _failures(client: Any) -> Iterator[None]:
    """Any call on the cluster can fail, each in its own way."""
    try:
        yield
    except EngineError:
        raise
    except Exception as error:
        if client.status != "running":
            raise EngineError("the connection to the Dask scheduler was lost. Check it, and run again.") from None
        raise EngineError(f"the Dask cluster failed during the run ({type(error).__name__}). See its logs.") from None


def _await_worker(client: Any, address: str) -> None:
    try:
        client.wait_for_workers(1, timeout=_FIRST_WORKER_SECONDS)
    except TimeoutError:
        raise EngineError(f"the scheduler at {address} has no workers. Start one: dask worker {address}") from None


async def _greet(address: str) -> None:
    """Dask's client waits for ever on a port that accepts and then says nothing, so try the handshake alone first."""
    from distributed.comm import connect

    await (await connect(address, timeout=_CONNECT_SECONDS)).close()


def _check_versions(client: Any) -> None:
    """Ask through Dask's own call, which works where batchpower is missing, and then ask the code that will run."""
    found = client.get_versions(packages=["batchpower"])
    expected = {name: found["client"]["packages"][name] for name in ("distributed", "batchpower")}
    for name, node in {"the scheduler": found["scheduler"], **found["workers"]}.items():
        _compare({package: version for package, version in expected.items() if version}, node["packages"], name)
    for name, versions in client.run(_versions, on_error="return").items():
        _compare(_versions(), versions if isinstance(versions, dict) else {}, name)


def _compare(expected: Mapping[str, str], found: Mapping[str, Any], node: str) -> None:
    for package, version in expected.items():
        if found.get(package) != version:
            has = f"{package} {found[package]}" if found.get(package) else f"no {package}"
            raise EngineError(
                f"version mismatch: {node} has {has}, and this machine has {version}. Install the same on both."
            )


class _Task:
    """An opaque parcel, so that Dask does not search the arguments for keys of its own."""

    def __init__(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
        self.function, self.arguments, self.versions = function, arguments, _versions()


def _checked(task: _Task) -> Any:
    """Check again on the worker, which may have joined after the run began."""
    _compare(task.versions, _versions(), "a worker")
    return task.function(*task.arguments)


def _submit(client: Any, function: Callable[..., Any], *arguments: Any) -> Any:
    with _failures(client):
        return client.submit(_checked, _Task(function, arguments), pure=False)


def _result(client: Any, future: Any) -> Any:
    last_seen = time.monotonic()
    with _failures(client):
        while time.monotonic() - last_seen < _NO_WORKER_SECONDS:
            try:
                return future.result(timeout=5)
            except TimeoutError:
                if client.nthreads():
                    last_seen = time.monotonic()
    raise EngineError(f"the Dask cluster has had no workers for {_NO_WORKER_SECONDS} seconds. Start them again.")
