"""Running the command line inside the test's process."""

import shlex

from click.testing import CliRunner

from partid.cli import main
from tests.trials import REFERENCE, people_frame

FIT = "fit trial.csv --outcome y --treatment x --instrument z --seed 1 --draws 1000"


def partid_command(line, **more):
    return CliRunner().invoke(main, shlex.split(line), catch_exceptions=False, **more)


def write_trial(folder):
    """Write trial.csv, with the columns y, x, z and sex."""
    people = people_frame(REFERENCE["example-1"]["counts"])
    people["sex"] = ["F", "M", "M"] * (len(people) // 3) + ["F"] * (len(people) % 3)
    people.to_csv(folder / "trial.csv", index=False)
    return people
