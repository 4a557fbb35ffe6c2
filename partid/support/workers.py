"""Sharing a few long tasks among processes, with the same results on any number of them.

The usual pools fail every task when one worker dies, and joblib's cannot fork, which costs each
worker as much in imports as a whole analysis takes.
"""

import multiprocessing
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from multiprocessing.connection import Connection, wait
from typing import Any, Self, TypeVar

from partid.errors import PartidError, Route, checked_whole, current_route, option, spelling
from partid.support.insulation import insulation
from partid.support.library_path import own_python_first
from partid.support.progress import progress_bar, shown

Task = TypeVar("Task")
Result = TypeVar("Result")

_SECONDS_TO_STOP = 5
_SHARING: ContextVar[bool] = ContextVar("sharing", default=False)
# rpy2's and reticulate's modules. A fork would share R's temporary folder and connections.
_SIGNS_OF_R = ("rpy2.rinterface", "rpycall")


def cores() -> int:
    """How many cores this work may use: one inside a shared task, or else all that are allowed."""
    if _SHARING.get():
        return 1
    from joblib import cpu_count

    return int(cpu_count())


def checked_jobs(value: object) -> int:
    """The option `jobs` as a number of processes."""
    jobs = checked_whole("jobs", value, -1, 1024)
    if jobs == 0:
        raise PartidError(
            f"{option('jobs')} must be 1 or more, or -1 for every core, but is 0.", "jobs"
        )
    return cores() if jobs < 0 else jobs


def share_out(
    work: Callable[[Task], Result],
    tasks: Sequence[Task],
    *,
    jobs: int,
    label: str,
    lost: Callable[[Task, int | None], Result],
) -> list[Result]:
    """`work` of each task, in order. It must be picklable, and return its errors.

    For a task whose process ends, the result is `lost` of it and the exit status.
    """
    results: dict[int, Result] = {}
    with progress_bar(len(tasks), label) as bar:
        if min(jobs, len(tasks)) <= 1:
            for place, task in enumerate(tasks):
                with _on_one_core():
                    results[place] = work(task)
                bar.update()
            return list(results.values())
        waiting = deque(enumerate(tasks))
        busy: dict[Any, tuple[_Worker, int]] = {}
        idle: list[_Worker] = []
        try:
            while waiting or busy:
                while waiting and len(busy) < jobs:
                    worker = idle.pop() if idle else _Worker.start()
                    place, task = waiting.popleft()
                    busy[worker.pipe] = worker, place
                    with suppress(OSError):  # If it has died, the reading below finds that out.
                        worker.pipe.send((work, task))
                for pipe in wait(list(busy), timeout=1):
                    worker, place = busy[pipe]
                    try:
                        results[place] = worker.pipe.recv()
                        idle.append(worker)
                    except (EOFError, OSError):
                        worker.process.join()
                        results[place] = lost(tasks[place], worker.stop())
                    del busy[pipe]
                bar.update(len(results) - bar.n)
        finally:
            for worker, _ in busy.values():
                worker.process.terminate()
            for worker in (*idle, *(worker for worker, _ in busy.values())):
                worker.stop()
    return [results[place] for place in range(len(tasks))]


@dataclass(frozen=True)
class _Worker:
    process: Any
    pipe: Connection

    @classmethod
    def start(cls) -> Self:
        context: Any = multiprocessing.get_context("fork" if can_fork() else "spawn")
        ours, theirs = context.Pipe()
        process = context.Process(target=_serve, args=(theirs, ours, current_route()))
        with own_python_first(), theirs:
            process.start()
        return cls(process, ours)

    def stop(self) -> int | None:
        with self.pipe, suppress(OSError):
            self.pipe.send(None)
        self.process.join(_SECONDS_TO_STOP)
        self.process.kill()
        self.process.join()
        return self.process.exitcode  # type: ignore[no-any-return]


def can_fork() -> bool:
    """Whether a copy of this process is safe: on Linux, with one thread and no R."""
    alone = threading.active_count() == 1 and not any(name in sys.modules for name in _SIGNS_OF_R)
    return sys.platform == "linux" and alone


def _serve(pipe: Connection, parents_end: Connection, route: Route) -> None:
    """Work until told to stop, or until the parent has gone."""
    parents_end.close()
    # Ctrl-C is the parent's to act on. It then ends this process, which leaves no file half made.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
    with suppress(EOFError, ConnectionError), spelling(route), shown(False):
        while message := pipe.recv():
            work, task = message
            with _on_one_core():
                pipe.send(work(task))


@contextmanager
def _on_one_core() -> Iterator[None]:
    """BLAS adds in another order on more threads, which would change the last digits."""
    import scipy.linalg  # noqa: F401  The limit reaches only the libraries already loaded.
    from threadpoolctl import threadpool_limits

    token = _SHARING.set(True)
    try:
        with threadpool_limits(1), insulation():
            yield
    finally:
        _SHARING.reset(token)
