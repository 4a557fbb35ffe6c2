"""The long tier of calibration: `python -m benchmarks.calibrate`. It exits 1 if a model fails."""

import click
import numpy as np

from benchmarks import calibration
from benchmarks.markdown import table
from benchmarks.running import runner_command
from partid.studies.runner import Runner

_HEADINGS = ("Model", "90% coverage of Ψ", "Least p-value", "Its test", "Result")


@runner_command(runs=500)
def main(runner: Runner) -> None:
    """Test that every model's ranks are uniform, and print a Markdown table."""
    identity = {"calibration": calibration.QUANTITIES, "draws": calibration.DRAWS}
    found = runner.run(calibration.CASES, identity, "Calibrating").values
    least, rows = calibration.LEAST_P_VALUE, []
    for name, ranks in {**found, "all together": np.vstack(list(found.values()))}.items():
        p, test = calibration.worst_test(ranks)
        coverage = np.mean(np.abs(ranks[:, 0] - 0.5) < 0.45)
        rows.append([name, f"{coverage:.3f}", f"{p:.2g}", test, "pass" if p >= least else "FAIL"])
    click.echo(table(_HEADINGS, rows))
    click.echo(
        f"\n{runner.runs:,} runs a model, seed {runner.seed}. A test fails under p = {least:.1e}, "
        f"for a family-wise level of {calibration.FAMILY_WISE_LEVEL:.0%}."
    )
    if any(row[-1] == "FAIL" for row in rows):
        raise SystemExit(1)


if __name__ == "__main__":
    main()
