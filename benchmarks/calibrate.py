"""The long tier of calibration: `python -m benchmarks.calibrate`. It exits 1 if a model fails."""

from typing import Any

import click
import numpy as np

from benchmarks import calibration
from benchmarks.markdown import table
from partid.errors import PartidError, spelling
from partid.studies.runner import Runner


@click.command()
@click.option("--runs", default=1500, show_default=True, help="Simulated trials for each model.")
@click.option("--seed", default=1, show_default=True)
@click.option("--jobs", type=int, help="Processes to run at once. [default: every core]")
@click.option("--scheduler", help="The address of a Dask cluster to run on.")
@click.option("--checkpoint", help="A file that keeps the finished runs, to resume from.")
def main(**options: Any) -> None:
    """Test that every model's ranks are uniform, and print a Markdown table."""
    if options["jobs"] is None and not options["scheduler"]:
        options["jobs"] = -1
    identity = {"calibration": list(calibration.QUANTITIES), "draws": calibration.DRAWS}
    try:
        with spelling("cli"):
            found = Runner.of(**options).run(calibration.CASES, identity, "Calibrating")
    except PartidError as error:
        raise click.UsageError(str(error)) from None
    least, rows = calibration.least_p_value(), []
    for name, ranks in found.values.items():
        test, p = min(calibration.p_values(ranks).items(), key=lambda item: item[1])
        coverage = np.mean(np.abs(ranks[:, 0] - 0.5) < 0.45)
        rows.append([name, f"{coverage:.3f}", f"{p:.2g}", test, "pass" if p >= least else "FAIL"])
    click.echo(table(["Model", "90% coverage of Ψ", "Least p-value", "Its test", "Result"], rows))
    click.echo(
        f"\n{options['runs']:,} runs a model, seed {found.seed}. A test fails under "
        f"p = {least:.1e}, for a family-wise level of {calibration.FAMILY_WISE_LEVEL:.0%}."
    )
    if any(row[-1] == "FAIL" for row in rows):
        raise SystemExit(1)


if __name__ == "__main__":
    main()
