import pytest

from partid.fitting.example import example_record
from partid.report.content import report_content
from partid.report.options import ReportOptions
from tests.report.fits import FRAGILE, awkward_fit, awkward_options, fit


@pytest.fixture(scope="session")
def example():
    return example_record()


@pytest.fixture(scope="session")
def example_content(example):
    return report_content(example, ReportOptions.of(date="2025-01-31"))


@pytest.fixture(scope="session")
def small_content():
    return report_content(fit(FRAGILE), ReportOptions.of(date="2025-01-31"))


@pytest.fixture(scope="session")
def awkward_content():
    return report_content(awkward_fit(), awkward_options())
