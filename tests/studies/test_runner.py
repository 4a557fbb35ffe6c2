import numpy as np
import pytest
from numpy.testing import assert_array_equal
from threadpoolctl import threadpool_info, threadpool_limits

from partid.studies import runner
from partid.studies.runner import Runner
from tests.messages import refused
from tests.studies.cases import Counted, blas_threads, long_sum


def run(case, identity=None, **options):
    return Runner.of(**{"runs": 6, **options}).run({"a": case}, identity or {"size": 1}, "Test")


def interrupt(after, **options):
    with pytest.raises(KeyboardInterrupt):
        run(Counted(after), **options)


@pytest.mark.slow
def test_results_depend_on_neither_workers_nor_the_callers_threads():
    cases = {"sum": long_sum, "threads": blas_threads}
    with threadpool_limits(2):
        before = threadpool_info()
        one, two = (Runner.of(runs=8, seed=3, jobs=jobs).run(cases, {}, "Test") for jobs in (1, 2))
        assert threadpool_info() == before
    assert_array_equal(one.values["sum"], two.values["sum"])
    assert len(set(one.values["sum"][:, 0])) == 8
    assert (one.values["threads"] == 1).all()
    assert (two.values["threads"] == 1).all()


def test_a_run_depends_on_its_seed_case_and_number_alone():
    alone = run(Counted(), seed=1).values["a"]
    among = Runner.of(runs=9, seed=1).run({"b": Counted(), "a": Counted()}, {}, "Test").values
    assert_array_equal(among["a"][:6], alone)
    assert not np.isin(among["b"], alone).any()
    assert not np.isin(run(Counted(), seed=2).values["a"], alone).any()


def test_with_no_seed_a_new_one_is_drawn_and_given_back():
    first, second = run(Counted()), run(Counted())
    assert first.seed != second.seed
    assert_array_equal(run(Counted(), seed=first.seed).values["a"], first.values["a"])


def test_resuming_with_no_seed_uses_the_recorded_one_and_repeats_no_run(tmp_path):
    interrupt(4, checkpoint=tmp_path / "runs", seed=7)
    case = Counted()
    found = run(case, checkpoint=tmp_path / "runs")
    assert (found.seed, found.resumed, case.calls) == (7, 4, 2)
    assert_array_equal(found.values["a"], run(Counted(), seed=7).values["a"])


def test_a_checkpoint_serves_more_runs_or_fewer(tmp_path):
    run(long_sum, checkpoint=tmp_path / "runs", seed=7)
    for runs in (9, 2):
        found = run(long_sum, checkpoint=tmp_path / "runs", runs=runs)
        assert found.resumed == min(runs, 6)
        assert_array_equal(found.values["a"], run(long_sum, seed=7, runs=runs).values["a"])


def test_a_checkpoint_cut_at_any_byte_of_its_runs_resumes_rightly(tmp_path):
    path = tmp_path / "runs"
    whole = run(Counted(), checkpoint=path, seed=1, runs=2).values["a"]
    content = path.read_bytes()
    for end in range(content.index(b"\n"), len(content)):
        path.write_bytes(content[:end])
        assert_array_equal(run(Counted(), checkpoint=path, runs=2).values["a"], whole)
        assert run(Counted(0), checkpoint=path, runs=2).resumed == 2


def test_a_changed_digit_is_run_again(tmp_path):
    path = tmp_path / "runs"
    whole = run(Counted(), checkpoint=path, seed=1).values["a"]
    path.write_text(path.read_text().replace(repr(float(whole[2, 1])), "0.5"))
    found = run(Counted(), checkpoint=path)
    assert found.resumed == 5
    assert_array_equal(found.values["a"], whole)


def test_a_checkpoint_of_other_settings_seed_or_versions_is_refused(tmp_path, monkeypatch):
    path = tmp_path / "runs"
    run(Counted(), checkpoint=path, seed=1)
    content = path.read_bytes()
    with refused("checkpoint", "size 1, not 2"):
        run(Counted(), {"size": 2}, checkpoint=path)
    with refused("checkpoint", "seed 1, not 0"):
        run(Counted(), checkpoint=path, seed=0)
    monkeypatch.setitem(runner.VERSIONS, "numpy", "99")
    with refused("checkpoint", "numpy", np.__version__, '"99"'):
        run(Counted(), checkpoint=path)
    assert path.read_bytes() == content


@pytest.mark.parametrize("content", [b"arm,y\n1,0\n", b'{"seed": 1}', b"[1]", b"\xff\xfe\x00"])
def test_another_file_is_never_taken_for_a_checkpoint(tmp_path, content):
    (tmp_path / "mine").write_bytes(content)
    with refused("checkpoint", str(tmp_path / "mine")):
        run(Counted(), checkpoint=tmp_path / "mine")
    assert (tmp_path / "mine").read_bytes() == content


def test_a_folder_keeps_each_unfinished_study_apart_and_is_tidied(tmp_path):
    interrupt(3, checkpoint=tmp_path)
    assert run(Counted(), {"size": 2}, checkpoint=tmp_path).resumed == 0
    assert run(Counted(), checkpoint=tmp_path, seed=1).resumed == 0
    found = run(Counted(), checkpoint=tmp_path)
    assert found.resumed == 3
    assert_array_equal(found.values["a"], run(Counted(), seed=found.seed).values["a"])
    assert not list(tmp_path.iterdir())


def test_a_worker_with_other_versions_refuses_its_run():
    with refused("scheduler", "'0.1'", runner.VERSIONS["scipy"]):
        runner._run(Counted(), ("a", 0), 1, {**runner.VERSIONS, "scipy": "0.1"})


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("runs", 0),
        ("jobs", 0),
        ("jobs", 1.5),
        ("seed", -1),
        ("scheduler", " "),
        ("checkpoint", True),
    ],
)
def test_bad_options(name, value):
    with refused(name, f"`{name}`", f"is {value!r}"):
        Runner.of(**{name: value})
