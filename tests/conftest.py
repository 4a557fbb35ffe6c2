"""The tests that are slow as a kind.

They start R, a browser, a PDF engine or an installer, or compare two samplers at length.
"""

from pathlib import Path

import pytest

SLOW = (
    "core/heckman/test_model.py",
    "core/saturated/test_model_properties.py",
    "r",
    "report/test_browser.py",
    "report/test_pdf.py",
    "test_docs.py",
    "test_packaging.py",
)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    places = [Path(__file__).parent / name for name in SLOW]
    for item in items:
        if any(item.path.is_relative_to(place) for place in places):
            item.add_marker(pytest.mark.slow)
