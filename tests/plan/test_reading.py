import pytest

from partid import PartidError
from partid.plan.reading import read_plan
from tests.messages import lacking

TOP = 'data = "trial.csv"\noutcome = "y"\ntreatment = "x"\n'


@pytest.fixture
def read(tmp_path):
    (tmp_path / "trial.csv").touch()

    def read_text(text):
        (tmp_path / "plan.toml").write_text(text)
        return read_plan(tmp_path / "plan.toml")

    return read_text


def test_an_analysis_inherits_and_overrides(read, tmp_path):
    plan = read(f'{TOP}title = "T"\nlevel = 0.9\n[[analysis]]\nname = "a"\noutcome = "other"')
    (analysis,) = plan.analyses
    assert (analysis.request.reading.outcome, analysis.request.settings.level) == ("other", 0.9)
    assert (analysis.data, analysis.layout.title) == (tmp_path / "trial.csv", "T: a")
    assert plan.files(analysis) == [tmp_path / "reports" / "a.html", tmp_path / "reports" / "a.pdf"]


def test_a_subgroup_keeps_the_plans_filters(read):
    plan = read(
        f'{TOP}where = ["ITT=Y", "VISIT=24", "AGE>=18"]\n'
        '[[analysis]]\nname = "a"\nwhere = ["visit=8", "AGE<65"]'
    )
    assert plan.analyses[0].request.reading.where == ("ITT=Y", "AGE>=18", "visit=8", "AGE<65")


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("", ["[[analysis]]"]),
        ("[analysis]", ["[[analysis]]"]),
        ("seed = ", ["TOML"]),
        ('format_version = 99\n[[analysis]]\nname = "a"', ["format_version 99", "Upgrade"]),
        ('sede = 1\n[[analysis]]\nname = "a"', ["'sede'", "'seed'"]),
        ('[[analysis]]\nname = "a"\ninstrumnet = "z"', ["'instrumnet'", "'instrument'"]),
        ("[[analysis]]", ["analysis 1", "name ="]),
        ('[[analysis]]\nname = "../a"', ["'../a'", "name ="]),
        ('[[analysis]]\nname = "Index"', ["'Index'", "taken"]),
        ('[[analysis]]\nname = "a"\n[[analysis]]\nname = "A"', ["'A'", "taken"]),
        ('[[analysis]]\nname = "a"\ndata = "absent.csv"', ["`data`", "absent.csv"]),
        ('[[analysis]]\nname = "a"\ndata = 3', ["`data`", " 3"]),
        ('[[analysis]]\nname = "a"\nformats = ["rtf"]', ["`formats`", "'rtf'", "html"]),
        ('[[analysis]]\nname = "a"\nprimary = "sat-or-1"', ["primary", "sat-or-1", "mar, sat"]),
    ],
)
def test_a_wrong_plan_is_refused(read, text, named):
    with pytest.raises(PartidError) as caught:
        read(TOP + text)
    assert not lacking(caught.value, "plan.toml", *named)


def test_every_faulty_analysis_is_listed(read):
    with pytest.raises(PartidError, match=r"(?s)'a'.*sigma.*'b'.*paper"):
        read(f'{TOP}[[analysis]]\nname = "a"\nsigma = 0\n[[analysis]]\nname = "b"\npaper = "A9"')
