"""The tests that are slow as a kind: they start R, a browser, a PDF engine or an installer."""

from pathlib import Path

import pytest

SLOW = ("r", "report/test_browser.py", "report/test_pdf.py", "test_docs.py", "test_packaging.py")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    places = [Path(__file__).parent / name for name in SLOW]
    for item in items:
        if any(item.path.is_relative_to(place) for place in places):
            item.add_marker(pytest.mark.slow)
