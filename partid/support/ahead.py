"""Starting one long piece of work on a spare core, while this process does something else."""

import multiprocessing
import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from multiprocessing.connection import Connection
from typing import TypeVar

from partid.support.progress import shown
from partid.support.workers import can_fork, cores

Result = TypeVar("Result")


@contextmanager
def ahead(work: Callable[[], Result]) -> Iterator[Callable[[], Result]]:
    """A function that gives the result of `work`, which must have no other effect.

    With no spare core, or if anything goes wrong there, the work is done here when it is asked
    for. So an error is raised as it would be without this.
    """
    if not can_fork() or multiprocessing.current_process().daemon or cores() == 1:
        yield cache(work)
        return
    context = multiprocessing.get_context("fork")
    ours, theirs = context.Pipe(duplex=False)
    process = context.Process(target=_send, args=(work, theirs, ours), daemon=True)
    with theirs, suppress(OSError):
        process.start()

    @cache
    def result() -> Result:
        with suppress(EOFError, OSError):
            sent: Result = ours.recv()
            return sent
        return work()

    try:
        yield result
    finally:
        ours.close()
        if process.pid:
            process.kill()
            process.join()


def _send(work: Callable[[], object], pipe: Connection, parents_end: Connection) -> None:
    parents_end.close()
    # Ctrl-C is the parent's to act on.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with suppress(Exception), shown(False):
        pipe.send(work())
