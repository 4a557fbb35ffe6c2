import pytest

from partid.fitting.example import TITLE, example_record
from partid.report.trial_report import report_of
from tests.report.fits import FRAGILE, awkward_fit, awkward_options, dated, fit


@pytest.fixture(scope="session")
def example():
    return example_record()


@pytest.fixture(scope="session")
def example_report(example):
    return report_of(example, dated(title=TITLE, event_is="good"))


@pytest.fixture(scope="session")
def small_report():
    return report_of(fit(FRAGILE), dated())


@pytest.fixture(scope="session")
def awkward_report():
    return report_of(awkward_fit(), awkward_options())
