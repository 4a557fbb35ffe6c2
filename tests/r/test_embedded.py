"""`partid run-r` runs a script as Rscript does."""

import signal
import subprocess
from pathlib import Path

import pytest

from tests.cli.running import partid_command
from tests.r.running import ROUTES, needs_r, run_script, succeeded

pytestmark = needs_r

CHATTY = """
commandArgs(trailingOnly = TRUE)
interactive()
grep("^--file=", commandArgs(), value = TRUE)
readLines("stdin")
invisible("hidden")
data.frame(a = 1:2)
message("a message")
warning("a warning")
try(stop("caught"))
.Last <- function() cat("last\\n")
"""


@pytest.mark.parametrize(
    ("ending", "status"),
    [("", 0), ("quit(status = 3)", 3), ("stop('failed')", 1), ("1 +* 2", 1)],
)
def test_output_arguments_and_status_are_those_of_rscript(ending, status, tmp_path):
    arguments = ["two words", "--help", "--seed=1", "-x", "é", "--", "--version"]
    code = f"{CHATTY}{ending}\ncat('after')"
    plain, embedded = (
        run_script(route, code, tmp_path, *arguments, stdin="typed\n") for route in ROUTES
    )
    assert '"--help"' in plain.stdout
    assert (embedded.stdout, embedded.stderr) == (plain.stdout, plain.stderr)
    assert embedded.returncode == plain.returncode == status


def test_partid_is_there_without_installing_and_reticulate_is_never_loaded(tmp_path):
    code = """
    stopifnot(exists("fit_partid"))
    library(partid)
    trial <- partid_example_counts()
    gc()
    stopifnot(nrow(partid_example_counts()) == 18, !isNamespaceLoaded("reticulate"))
    writeLines(system.file(package = "partid"), "where")
    fit_partid(response ~ group, trial, level = 95)
    """
    done = run_script("rpy2", code, tmp_path)
    assert done.returncode == 1
    assert "`level` must be at least 0.5" in done.stderr
    assert "Traceback" not in done.stderr
    assert not Path((tmp_path / "where").read_text().strip()).exists()


def test_an_interrupt_stops_a_loop_in_r(tmp_path):
    (tmp_path / "loop.R").write_text("cat('started\\n'); flush(stdout()); for (i in 1:1e9) i^2")
    command = [*ROUTES["rpy2"], "loop.R"]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE) as process:
        assert process.stdout.readline() == b"started\n"
        process.send_signal(signal.SIGINT)
        assert process.wait() == -signal.SIGINT


def test_workers_give_the_same_plan_by_both_routes(tmp_path, library):
    code = """
    library(partid)
    plan <- function(...) partid_plan_trial(0.3, 0.5, 0.1, sizes = 99, runs = 8, seed = 1, ...)
    stopifnot(identical(plan(jobs = 2)$width, plan(jobs = 1)$width))
    """
    for route in ROUTES:
        done = run_script(route, code, tmp_path, R_LIBS=library)
        assert (succeeded(done), done.stderr) == ("", "")


def test_a_script_that_is_not_there_is_bad_input(tmp_path):
    done = partid_command(f"run-r '{tmp_path / 'absent.R'}'")
    assert done.exit_code == 2
    assert "absent.R" in done.stderr
