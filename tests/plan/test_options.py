"""The options for designs mean in a plan what they mean in Python."""

import numpy as np
import pandas as pd
import pytest

import partid
from partid.plan.reading import read_plan
from partid.plan.running import check_data, run_plan

TOP = """
data = "visits.csv"
outcome = "y"
treatment = "arm"
control = "placebo"
id = ["site", "person"]
where = { visit = "Week 12" }
models = "pooled-mar"
seed = 1
draws = 1000
formats = "json"
"""
SHARED = {
    "outcome": "y",
    "treatment": "arm",
    "control": "placebo",
    "id": ["site", "person"],
    "where": {"visit": "Week 12"},
    "models": "pooled-mar",
    "seed": 1,
    "draws": 1000,
}
DESIGNS = {
    "arms and subgroups": (
        'treated = ["high", "low"]\nby = "sex"',
        {"treated": ["high", "low"], "by": "sex"},
    ),
    "covariates": (
        'covariates = ["age", "grade"]\ncontinuous = "age"\ncategorical = ["grade"]\n'
        'cluster = "site"\nweights = "w"',
        {"covariates": ["age", "grade"], "continuous": "age", "categorical": "grade"}
        | {"cluster": "site", "weights": "w"},
    ),
    "tables": (
        'merge.arm.active = ["low", "high"]\nearlier = { week_8 = { visit = "Week 8" } }\n'
        'auxiliary = "week_8"\nreason = "why"\n'
        '[analysis.assume]\nDeath = "non-event"\n"Adverse Event" = "imor(0,1)"',
        {
            "merge": {"arm": {"active": ["low", "high"]}},
            "earlier": {"week_8": {"visit": "Week 8"}},
            "auxiliary": "week_8",
            "reason": "why",
            "assume": {"Death": "non-event", "Adverse Event": "imor(0,1)"},
        },
    ),
}


@pytest.fixture
def plan_of(tmp_path):
    rng, size = np.random.default_rng(0), 360
    people = pd.DataFrame(
        {
            "site": np.arange(size) // 12,
            "person": np.arange(size) % 12,
            "arm": rng.choice(["placebo", "low", "high"], size),
            "sex": rng.choice(["F", "M"], size),
            "age": rng.integers(20, 80, size),
            "grade": rng.integers(1, 4, size),
            "w": rng.uniform(0.5, 2, size),
            "why": rng.choice(["Death", "Adverse Event", "Moved"], size),
        }
    )
    outcomes = rng.choice([0, 1, np.nan], (2, size), p=[0.4, 0.4, 0.2])
    visits = [people.assign(visit=f"Week {n}", y=y) for n, y in zip((8, 12), outcomes, strict=True)]
    pd.concat(visits).to_csv(tmp_path / "visits.csv", index=False)

    def read(text):
        (tmp_path / "plan.toml").write_text(text)
        return read_plan(tmp_path / "plan.toml")

    return read


@pytest.mark.parametrize(("keys", "options"), DESIGNS.values(), ids=DESIGNS)
def test_a_design_gives_the_fit_of_python(plan_of, tmp_path, keys, options):
    plan = plan_of(f'{TOP}[[analysis]]\nname = "a"\n{keys}')
    assert [each.error for each in (*check_data(plan), *run_plan(plan))] == [None, None]
    expected = partid.fit_partid(tmp_path / "visits.csv", **SHARED, **options)
    assert partid.load(plan.out / "a.json").to_dict() == expected.to_dict()


def test_an_analysis_replaces_or_clears_a_table(plan_of):
    plan = plan_of(
        f'{TOP}reason = "why"\nassume = {{ Death = "event" }}\n'
        '[[analysis]]\nname = "same"\n'
        '[[analysis]]\nname = "other"\nassume = { Moved = "reference" }\n'
        '[[analysis]]\nname = "none"\nassume = []'
    )
    assumed = [each.request.reading.assume for each in plan.analyses]
    assert assumed == [("Death=event",), ("Moved=reference",), ()]


@pytest.mark.parametrize(
    "line", ['merge = { arm = "low" }', "earlier = { week_8 = 8 }", "assume = { Death = {} }"]
)
def test_a_table_of_the_wrong_shape_is_refused_before_anything_runs(plan_of, line):
    with pytest.raises(partid.PartidError, match=f"'a'.*{line.split()[0]}"):
        plan_of(f'{TOP}reason = "why"\n[[analysis]]\nname = "a"\n{line}')
