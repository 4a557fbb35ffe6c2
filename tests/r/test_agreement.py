"""One seed gives one summary from Python, the command line, reticulate and rpy2."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import partid
from tests.cli.running import partid_command
from tests.r.running import ROUTES, needs_r, run, succeeded
from tests.trials import people_frame

pytestmark = needs_r

COUNTS = [[[20, 15, 24], [29, 12, 8], [46, 18, 14]], [[14, 19, 15], [30, 35, 5], [30, 33, 14]]]
SEED = 2**40 + 1
MODELS = ["mar", "sat-or-1", "heckman", f"odds-ratio({1 / 3},1.5)"]
# The sites' order by code point is neither a dictionary's nor their order in the data.
WORDS = (("no", "yes"), ("placebo", "médicament"), ("élan", "NA", "Zürich"))
NUMBERS = ((0, 1), (0, 1), (10, 2, 33))
# For each type of column: the outcome's, the arm's and the site's levels, and pandas' type.
CASES = {
    "double": ((0, 1), (0, 1), (10, 0.1, 2.5), "float64"),
    "integer": (*NUMBERS, "Int64"),
    "logical": ((False, True), (False, True), (True, False, True), "boolean"),
    "character": (*WORDS[:2], ("中心", "NA", "Zürich"), "str"),
    "latin1": (*WORDS, "object"),
    "factor": (*WORDS, "category"),
    "labelled": (*WORDS, "category"),
    "données": (*WORDS, "str"),
}


def trial(case):
    *levels, kind = CASES[case]
    people = people_frame(COUNTS).set_axis(["résultat", "arm", "site"], axis=1)
    return pd.DataFrame(
        {
            name: people[name].map(dict(enumerate(values)))
            for name, values in zip(people, levels, strict=True)
        }
    ).astype(kind)


def design():
    """Three arms, with gaps in a double, a date, a 64-bit integer, a label and a logical."""
    random, people = np.random.default_rng(1), 400

    def gappy(values):
        return pd.Series(random.choice(values, people), dtype=object).mask(
            random.random(people) < 0.1
        )

    return pd.DataFrame(
        {
            "y": gappy([0, 1]),
            "arm": random.choice(["placebo", "low", "high"], people),
            "age": gappy(random.normal(50, 9, people)),
            "day": gappy(["2024-03-01", "2024-03-02"]),
            "ward": gappy([str(2**53 + ward) for ward in range(30)]),
            "weight": random.uniform(1, 3, people),
            "early": gappy([0, 1]),
            "died": gappy(["TRUE", "FALSE"]),
            "sex": random.choice(["F", "M"], people),
        }
    )


def assert_same(table, expected):
    table = table.astype(dict.fromkeys(expected.select_dtypes(float), float))
    pd.testing.assert_frame_equal(table, expected, check_exact=False, rtol=0, atol=1e-12)


@pytest.fixture(scope="module")
def fits():
    options = {"models": MODELS, "bias": "negative", "level": 0.875, "draws": 800}
    return {
        case: partid.fit_partid(trial(case), "résultat ~ arm | site", seed=SEED, **options)
        for case in CASES
    }


@pytest.fixture(scope="module")
def design_summary():
    parts = {"cluster": "ward", "weights": "weight", "auxiliary": "early", "by": "sex"}
    parts |= {"reason": "died", "assume": {"TRUE": "non-event"}, "incomplete": "level"}
    with pytest.warns(partid.PartidWarning):
        return partid.fit_partid(
            design(), "y ~ arm + age + day", draws=800, seed=1, **parts
        ).summary()


@pytest.fixture
def folder(tmp_path):
    design().to_csv(tmp_path / "design.csv", index=False)
    for case in CASES:
        trial(case).to_csv(tmp_path / f"{case}.csv", index=False)
    return tmp_path


def test_the_command_line_agrees_with_python(fits, folder):
    for case, fit in fits.items():
        assert fit.counts[["non_events", "events", "missing"]].sum().tolist() == [169, 132, 80]
        done = partid_command(
            f"fit '{folder / case}.csv' --outcome résultat --treatment arm --instrument site "
            f"--model {' --model '.join(MODELS)} --bias negative --level 0.875 --draws 800 "
            f"--seed {SEED} --json"
        )
        assert_same(pd.DataFrame(json.loads(done.stdout)["summary"]), fit.summary())


@pytest.fixture(scope="module")
def locales(tmp_path_factory):
    """A folder with a locale whose decimal mark is a comma."""
    folder = tmp_path_factory.mktemp("locales")
    succeeded(run(["localedef", "-i", "de_DE", "-f", "ISO-8859-1", "./de_DE.ISO-8859-1"], folder))
    return folder


@pytest.mark.parametrize(("locale", "mark"), [("C.UTF-8", "--comma"), ("C", "--point")])
@pytest.mark.parametrize("route", ROUTES)
def test_r_agrees_with_python(route, locale, mark, fits, design_summary, folder, library, locales):
    script = shutil.copy(Path(__file__).with_name("every_type.R"), folder)
    variables = {"R_LIBS": library, "LC_ALL": locale, "LOCPATH": f"{locales}:/usr/lib/locale"}
    succeeded(run([*ROUTES[route], script, mark], folder, **variables))
    assert_same(pd.read_csv(folder / "design.out"), design_summary)
    for case, fit in fits.items():
        assert_same(pd.read_csv(folder / f"{case}.out"), fit.summary())
        levels = (folder / f"{case}.levels").read_text(encoding="utf-8").splitlines()
        assert set(levels) == set(fit.counts["instrument"])
