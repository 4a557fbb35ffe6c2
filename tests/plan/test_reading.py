import pytest

from partid import PartidError
from partid.plan.reading import read_plan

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
    ("text", "message"),
    [
        ("", "lists no analysis"),
        ("[analysis]", r"\[\[analysis\]\]"),
        ("seed = ", "not valid TOML"),
        ('format_version = 2\n[[analysis]]\nname = "a"', "Upgrade"),
        ('sede = 1\n[[analysis]]\nname = "a"', "Did you mean 'seed'"),
        ('[[analysis]]\nname = "a"\ninstrumnet = "z"', "Did you mean 'instrument'"),
        ("[[analysis]]", "needs a name"),
        ('[[analysis]]\nname = "../a"', "needs a name"),
        ('[[analysis]]\nname = "Index"', "name is taken"),
        ('[[analysis]]\nname = "a"\n[[analysis]]\nname = "A"', "name is taken"),
        ('[[analysis]]\nname = "a"\ndata = "absent.csv"', "does not exist"),
        ('[[analysis]]\nname = "a"\ndata = 3', "must be a path"),
        ('[[analysis]]\nname = "a"\nformats = ["docx"]', "formats"),
        ('[[analysis]]\nname = "a"\nprimary = "sat-or-1"', "not among the models"),
    ],
)
def test_a_wrong_plan_is_refused(read, text, message):
    with pytest.raises(PartidError, match=message):
        read(TOP + text)


def test_every_faulty_analysis_is_listed(read):
    with pytest.raises(PartidError, match=r"(?s)'a'.*sigma.*'b'.*paper"):
        read(f'{TOP}[[analysis]]\nname = "a"\nsigma = 0\n[[analysis]]\nname = "b"\npaper = "A9"')
