"""`partid install-r` and `partid run-r`."""

import sys

import click


@click.command("install-r")
@click.option("--library", metavar="DIR", help="The R library to install into. Default: R's own.")
def install_r(library: str | None) -> None:
    """Install the R package, bound to this Python.

    After this, library(partid) works in any R process. Run it again after upgrading partid or
    moving its environment.

    \b
    Examples:
      partid install-r
      partid install-r --library ~/R/trial-library
    """
    from partid.r.install import install

    click.echo("Installing the R package...", err=True)
    done = install(library)
    click.echo(f"Installed partid in {done.library}, bound to {sys.executable}")
    if not done.is_found:
        click.echo(f"R does not look there first. Set R_LIBS={done.library}", err=True)
    if not done.has_vignette:
        click.echo("Its vignette is left out: that needs knitr, rmarkdown and pandoc.", err=True)


@click.command("run-r", context_settings={"allow_interspersed_args": False})
@click.argument("script", metavar="SCRIPT.R")
@click.argument("arguments", nargs=-1, type=click.UNPROCESSED)
def run_r(script: str, arguments: tuple[str, ...]) -> None:
    """Run an R script through rpy2, with fit_partid() defined.

    The script runs as under Rscript: it gets the ARGUMENTS, flags included, and its exit status
    is this command's. It may call library(partid), and needs no install-r.

    \b
    Examples:
      partid run-r analysis.R
      partid run-r analysis.R trial.csv --final
    """
    from partid.r.embedded import run_script

    run_script(script, arguments)
