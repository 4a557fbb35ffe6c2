import subprocess
import sys
import sysconfig

import pytest

PLAN = """
import os, sys, partid
os.environ["LD_LIBRARY_PATH"] = sys.argv[1]
plan = partid.plan_trial(control_risk=0.3, treated_risk=0.5, missing=0.1, sizes=99, runs=4, jobs=2)
print(len(plan), os.environ["LD_LIBRARY_PATH"])
"""


def test_workers_start_with_another_libpython_on_the_path(tmp_path):
    (tmp_path / sysconfig.get_config_var("INSTSONAME")).write_text("not this Python's library")
    bare = subprocess.run([sys.executable, "-c", ""], env={"LD_LIBRARY_PATH": str(tmp_path)})
    if bare.returncode == 0:
        pytest.skip("This Python does not load libpython from the library path.")
    command = [sys.executable, "-c", PLAN, tmp_path]
    assert subprocess.check_output(command, text=True, timeout=120) == f"2 {tmp_path}\n"
