"""A progress bar that appears only on long work, and only on a terminal."""

from typing import NoReturn

from tqdm import tqdm

_SECONDS_BEFORE_SHOWING = 1.5


def progress_bar(total: float, label: str) -> "tqdm[NoReturn]":
    """A context manager on standard error; advance it with `update`."""
    return tqdm(
        total=total,
        desc=label,
        delay=_SECONDS_BEFORE_SHOWING,
        disable=None,
        leave=False,
        bar_format="{l_bar}{bar}| {elapsed}<{remaining}",
    )
