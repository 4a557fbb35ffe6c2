"""A Dask cluster as joblib's back end."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from threading import Event, Thread
from typing import Any

from joblib import parallel_config

from partid.errors import PartidError, option

SECONDS_TO_CONNECT = 5.0
SECONDS_FOR_A_WORKER = 30.0
SECONDS_BETWEEN_LOOKS = 2.0


@contextmanager
def dask_backend(address: str) -> Iterator[None]:
    """Send joblib's work to the scheduler at `address`."""
    with _connect(address) as client, _saying_when_idle(client, address):
        _check_workers(client, address)
        with parallel_config(backend="dask", client=client):
            yield


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise PartidError(
            f"{option('scheduler')} needs Dask, which is not installed. Run "
            f"`pip install distributed`, or use {option('jobs')} for this computer's cores.",
            "scheduler",
        ) from None
    try:
        return Client(address, timeout=SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise PartidError(
            f"No Dask scheduler answers at {address!r} ({str(error).rstrip('.')}). Give "
            f"{option('scheduler')} the address that `dask scheduler` prints, as tcp://HOST:PORT.",
            "scheduler",
        ) from None


@contextmanager
def _saying_when_idle(client: Any, address: str) -> Iterator[None]:
    """Say so on standard error when the cluster has no worker, at the start or on losing them."""
    done = Event()

    def watch() -> None:
        had_workers = True
        # A lost scheduler is for the work itself to report.
        with suppress(OSError):
            while not done.wait(SECONDS_BETWEEN_LOOKS):
                has_workers = bool(client.nthreads())
                if had_workers and not has_workers:
                    print(f"Waiting: the Dask cluster at {address} has no worker.", file=sys.stderr)
                had_workers = has_workers

    watcher = Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield
    finally:
        done.set()
        watcher.join(SECONDS_TO_CONNECT)


def _check_workers(client: Any, address: str) -> None:
    """Wait for a worker that can import partid. An adaptive cluster starts one for this task."""
    probe = client.submit(lambda: __import__("partid.studies").__name__, pure=False)
    try:
        probe.result(timeout=SECONDS_FOR_A_WORKER)
    except TimeoutError:
        problem = f"had no free worker for {SECONDS_FOR_A_WORKER:g} seconds. Start one"
    except ImportError as error:
        problem = f"has a worker that cannot import partid ({error}). Install it there"
    else:
        return
    raise PartidError(f"The Dask cluster at {address} {problem}, and run again.", "scheduler")
