"""Each runs in a process of its own, which can fork, as the command does."""

import os
import shutil
import signal
import subprocess
import sys

import pytest

from tests.trials import ROOT

pytestmark = pytest.mark.slow

WORK = """
import os, signal, time
import scipy.linalg
from threadpoolctl import threadpool_info
from partid.errors import option
from partid.support.workers import cores, share_out

def work(task):
    if task == "die":
        os.kill(os.getpid(), signal.SIGKILL)
    if task == "slow":
        time.sleep(0.3)
    if task == "hang":
        os.write(1, b"started\\n")
        time.sleep(60)
    if task == "settings":
        return option("seed", 1), cores(), {each["num_threads"] for each in threadpool_info()}
    return os.getpid() if task == "pid" else task

def run(*tasks, jobs=2):
    return share_out(work, tasks, jobs=jobs, label="", lost=lambda *facts: facts)
"""


@pytest.fixture(autouse=True)
def toy(tmp_path, monkeypatch):
    (tmp_path / "toy.py").write_text(WORK)
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join([str(tmp_path), str(ROOT)]))
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")


def python(code):
    return [sys.executable, "-c", f"from toy import *\n{code}"]


def test_results_keep_their_order_and_a_death_spoils_one_task():
    code = "print(run('slow', 'die', 'a', 'die', 'b'), len(set(run('pid', 'pid', 'pid'))))"
    printed = subprocess.check_output(python(code), text=True, timeout=60)
    assert printed == "['slow', ('die', -9), 'a', ('die', -9), 'b'] 2\n"


def test_a_task_has_the_same_settings_here_forked_or_spawned():
    code = """
from concurrent.futures import ThreadPoolExecutor
from partid.errors import spelling

def settings(jobs):
    with spelling("cli"):
        return run("settings", "other", jobs=jobs)[0]

print(settings(1), settings(2), ThreadPoolExecutor().submit(settings, 2).result(), sep="\\n")
"""
    printed = subprocess.check_output(python(code), text=True, timeout=60)
    assert printed.splitlines() == ["('--seed 1', 1, {1})"] * 3


def test_an_interrupt_ends_the_workers():
    with subprocess.Popen(python("run('hang', 'hang')"), stdout=subprocess.PIPE) as parent:
        assert [parent.stdout.readline() for _ in range(2)] == [b"started\n"] * 2
        parent.send_signal(signal.SIGINT)
        # A worker that lived on would hold the pipe open.
        assert parent.communicate(timeout=30)[0] == b""
    assert parent.returncode == -signal.SIGINT


@pytest.mark.skipif(not shutil.which("Rscript"), reason="needs R")
def test_r_can_share_out_work_and_exit(monkeypatch):
    monkeypatch.setenv("RETICULATE_PYTHON", sys.executable)
    code = 'cat(unlist(reticulate::import("toy")$run("slow", "a", "b")))'
    assert subprocess.check_output(["Rscript", "-e", code], text=True, timeout=60) == "slow a b"
