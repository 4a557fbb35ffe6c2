"""The HTML report in headless Chromium."""

import shutil

import pytest
from playwright.sync_api import sync_playwright

from partid.report.output import write
from tests.report.fits import awkward_options, dated

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
SIDEWAYS = """() => [document.documentElement, ...document.querySelectorAll(".table, pre")]
    .filter(box => box.scrollWidth > box.clientWidth + 1).map(box => box.innerText.slice(0, 60))"""

pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="there is no chromium on the PATH")


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM)


@pytest.mark.parametrize("content", ["example_report", "awkward_report"])
def test_no_error_no_request_and_no_sideways_scroll(browser, tmp_path, request, content):
    options = awkward_options() if content == "awkward_report" else dated()
    (path,) = write(request.getfixturevalue(content), [tmp_path / "a.html"], options)
    page, messages, requests = browser.new_page(), [], []
    page.on("console", lambda message: messages.append(message.text))
    page.on("pageerror", lambda error: messages.append(str(error)))
    page.on("request", lambda sent: requests.append(sent.url))
    page.goto(path.as_uri())
    for width in (320, 390, 700, 1200):
        page.set_viewport_size({"width": width, "height": 800})
        assert page.evaluate(SIDEWAYS) == [], width
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
    assert messages == []
    assert [url for url in requests if not url.startswith("data:")] == [path.as_uri()]
