"""`partid doctor`."""

import platform
import sys
from importlib import metadata

import click

from partid.version import __version__

_EXTRAS = {"pyarrow": "Parquet files", "distributed": "simulation on a Dask cluster"}


@click.command()
def doctor() -> None:
    """Show what is installed, and the command that fixes each gap.

    Fitting and HTML reports need none of what it looks for, so a gap is not a failure.

    \b
    Example:
      partid doctor
    """
    from partid.report.pdf import pdf_problem
    from partid.support.r_session import pip_install, probes

    click.echo(f"partid {__version__}, Python {platform.python_version()} at {sys.executable}\n")
    problem = pdf_problem()
    _line("PDF libraries", None if problem else f"WeasyPrint {_version('weasyprint')}", problem)
    for probe in probes():
        _line(probe.name, probe.version, probe.fix)
    for package, use in _EXTRAS.items():
        fix = f"Needed only for {use}. Run: {pip_install(package)}"
        _line(package, _version(package), fix)


def _version(package: str) -> str | None:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return None


def _line(name: str, version: str | None, fix: str | None) -> None:
    click.echo(f"{'ok' if version else 'missing':8} {name:16} {version or fix}")
