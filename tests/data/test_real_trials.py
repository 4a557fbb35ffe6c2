"""Public trials, whose files are not part of the project, against their known counts."""

import pyreadstat
import pytest

from tests.data.helpers import by_arm, codes, read
from tests.trials import REAL_TRIALS as DATA

pytestmark = pytest.mark.skipif(not DATA.is_dir(), reason="the real trials are absent")

WEEK_24 = ["PARAMCD=CIBICVAL", "AVISIT=Week 24", "ANL01FL=Y"]
ADAM = {"event": "<=4", "treated": "Xanomeline High Dose", "id": "USUBJID"}
ADAM |= {"subjects": DATA / "adsl.xpt"}
ANTIDEPRESSANT = [[45, 20, 23], [35, 29, 20]]


@pytest.mark.parametrize(
    ("name", "formula", "keywords", "control", "treated"),
    [
        (
            "acupuncture.csv",
            "response ~ group | age",
            {"cut": "age=40,50"},
            [[20, 15, 24], [29, 12, 8], [46, 18, 24]],
            [[14, 19, 15], [30, 35, 15], [30, 33, 14]],
        ),
        (
            "acupuncture.csv",
            "response ~ group | age_group",
            {},
            [[29, 12, 8], [46, 18, 24], [20, 15, 24]],
            [[30, 35, 15], [30, 33, 14], [14, 19, 15]],
        ),
        ("acupuncture.xls", "response ~ group", {}, [[95, 45, 56]], [[74, 87, 44]]),
        (
            "opt.csv",
            "pd_improved ~ Group | Clinic",
            {"treated": "T"},
            [[26, 65, 14], [68, 48, 7], [34, 34, 28], [37, 27, 22]],
            [[1, 88, 17], [7, 94, 23], [27, 47, 22], [11, 45, 31]],
        ),
        (
            "opt.rda",
            "Preg.ended...37.wk ~ Group | Clinic",
            {"treated": "T"},
            [[92, 11, 2], [108, 15, 0], [78, 18, 0], [75, 9, 2]],
            [[95, 10, 1], [114, 10, 0], [81, 15, 0], [68, 15, 4]],
        ),
        ("smoke.dta", "quit ~ rand", {}, [[364, 51, 150]], [[390, 73, 136]]),
        (
            "toenail.csv",
            "outcome ~ treatment",
            {"event": "moderate or severe", "treated": "terbinafine"},
            [[119, 14, 13]],
            [[125, 6, 17]],
        ),
        (
            "adqscibc.xpt",
            "AVAL ~ TRT01P",
            ADAM | {"where": [*WEEK_24, "DTYPE="]},
            [[25, 41, 20]],
            [[24, 16, 44]],
        ),
    ],
)
def test_listed_counts(name, formula, keywords, control, treated):
    assert read(DATA / name, formula, **keywords).counts[:, 0].tolist() == [control, treated]


def test_sites_keep_their_leading_zeros():
    trial = read(DATA / "antidepressant.csv", "responder ~ THERAPY | POOLINV")
    assert by_arm(trial) == ANTIDEPRESSANT
    assert (trial.cells.levels, trial.instrument.levels[0]) == (17, "006")


def test_drop_outs_with_no_row_at_the_visit():
    path, keywords = DATA / "chapter15_example.sas7bdat", {"id": "PATIENT", "where": "VISIT=7"}
    visits = pyreadstat.read_sas7bdat(path)[0]
    visits["responder"] = visits["HAMDTL17"] <= visits["basval"] / 2
    assert by_arm(read(visits, "responder ~ THERAPY", **keywords)) == ANTIDEPRESSANT
    direct = read(path, "HAMDTL17 ~ THERAPY", event="<=7", **keywords)
    assert [arm[2] for arm in by_arm(direct)] == [23, 20]


def test_carried_forward_values_warn():
    trial = read(DATA / "adqscibc.xpt", "AVAL ~ TRT01P", where=WEEK_24, **ADAM)
    assert "imputed_values" in codes(trial)


def test_a_population_flag_leaves_people_out():
    where = [*WEEK_24, "DTYPE=", "EFFFL=Y"]
    trial = read(DATA / "adqscibc.xpt", "AVAL ~ TRT01P", where=where, **ADAM)
    subjects = pyreadstat.read_xport(DATA / "adsl.xpt")[0]
    sizes = subjects[subjects["EFFFL"] == "Y"]["TRT01P"].value_counts()
    assert list(map(sum, by_arm(trial))) == [sizes[arm] for arm in trial.arms]


def test_one_row_a_person_is_not_taken_for_several_visits():
    keywords = {"event": "<=4", "treated": "Xanomeline High Dose", "where": [*WEEK_24, "DTYPE="]}
    trial = read(DATA / "adqscibc.xpt", "AVAL ~ TRTP", **keywords)
    assert codes(trial) == ["absent_not_counted", "other_arms"]
