"""The frozen plan of version 1 keeps its meaning, now and once the format has moved on."""

import datetime
import shutil

import pandas as pd
import pytest

import partid
from partid.plan import migrations
from partid.plan.reading import read_plan
from partid.plan.running import run_plan
from partid.support.formats import Format
from tests.trials import ROOT

LOGO = '<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"/>'


def write_inputs(folder):
    """In each arm: 8 non-events, 16 events, 8 coded as missing, and 8 with no row at week 8."""
    people = pd.DataFrame(
        (arm, sex, age, score, "Y")
        for arm in ("placebo", "drug")
        for sex in "FM"
        for age in (40, 45, 55, 60)
        for score in (7.5, 4.5, 1, 99, None)
    ).set_axis(["arm", "sex", "age", "score", "itt"], axis=1)
    people["person"] = people.index + 1
    dialect = {"sep": ";", "decimal": ",", "encoding": "cp1252", "index": False}
    people.drop(columns="score").to_csv(folder / "people.csv", **dialect)
    visits = pd.concat([people.assign(visit=0, score=9), people.dropna().assign(visit=8)])
    visits.to_csv(folder / "visits.csv", **dialect)
    pd.DataFrame(
        {
            "arm": ["placebo"] * 4 + ["drug"] * 4,
            "result": ["worse", "better", "cured", None] * 2,
            "n": [30, 10, 5, 7, 20, 15, 10, 6],
        }
    ).to_excel(folder / "counts.xlsx", sheet_name="All", index=False)
    (folder / "logo.svg").write_text(LOGO)
    (folder / "house-style").mkdir()
    (folder / "house-style" / "report.html").write_text('{% extends "partid/report.html" %}')


@pytest.fixture
def frozen(tmp_path):
    write_inputs(tmp_path)
    return shutil.copy(ROOT / "tests" / "saved" / "plan-1.toml", tmp_path)


def totals(fit):
    return fit.counts.groupby("treatment", sort=False)[["non_events", "events", "missing"]].sum()


@pytest.mark.slow
def test_the_frozen_plan_runs(frozen, tmp_path):
    plan = read_plan(frozen)
    layout, settings = plan.analyses[0].layout, plan.analyses[0].request.settings
    assert (layout.title, layout.paper, layout.margin) == ("Trial: week 8", "Letter", -0.1)
    assert (layout.date, layout.logo) == (datetime.date(2026, 1, 15), tmp_path / "logo.svg")
    assert (settings.seed, settings.draws, settings.level) == (7, 1000, 0.9)
    assert [each.error for each in run_plan(plan, jobs=1)] == [None, None]
    written = {path.name for path in (tmp_path / "results").iterdir()}
    assert written == {"index.html", "week 8.json", "week 8.csv", "counts.json"}
    first, second = (partid.load(plan.files(each)[0]) for each in plan.analyses)
    assert totals(first).to_numpy().tolist() == [[8, 16, 16]] * 2
    assert totals(second).to_numpy().tolist() == [[30, 15, 7], [20, 25, 6]]
    added_by_bias = ["sat-pos", "sat-or-1-pos", "sat-or-normal-beta"]
    named = ["mar", "sat-or-thresh", "normal(0.3)+positive"]
    assert first.summary()["model"].tolist() == [*named, *added_by_bias]


def test_an_older_plan_takes_each_later_step_once(frozen, tmp_path, monkeypatch):
    def titled(word):
        return lambda document: document | {"title": f"{document['title']} {word}"}

    def title_at(line):
        text = (ROOT / "tests" / "saved" / "plan-1.toml").read_text()
        (tmp_path / "plan.toml").write_text(text.replace("format_version = 1", line))
        return read_plan(tmp_path / "plan.toml").layout.title

    monkeypatch.setattr(migrations, "PLAN", Format({1: titled("two"), 2: titled("three")}))
    assert read_plan(frozen).layout.title == title_at("") == "Trial two three"
    assert title_at("format_version = 2") == "Trial three"
    assert title_at("format_version = 3") == "Trial"
    for wrong in ("4", "0", "1.5", "inf", '"1"'):
        with pytest.raises(partid.PartidError, match="format_version"):
            title_at(f"format_version = {wrong}")
