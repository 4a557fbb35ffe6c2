"""Small fits for the report's tests, and a page's text."""

import html
import re

import pandas as pd
import pytest
from pypdf import PdfReader

from partid.fitting.request import Request
from partid.report.options import ReportOptions
from partid.report.pdf import pdf_problem

needs_pdf = pytest.mark.skipif(pdf_problem() is not None, reason="Pango is not installed")

# Each arm is a list of (non-events, events, missing), one for each level of the instrument.
FRAGILE = [(500, 200, 300)], [(220, 480, 300)]
ROBUST = [(160, 30, 10)], [(40, 150, 10)]
NULL = [(70, 70, 30)], [(71, 69, 30)]
WEAK = [(70, 55, 60)], [(52, 73, 60)]
COMPLETE = [(100, 50, 0)], [(60, 90, 0)]
INSTRUMENTED = [(50, 20, 40), (70, 30, 10)], [(35, 40, 35), (45, 55, 10)]
FALSE_INSTRUMENT = [(180, 10, 10), (30, 130, 40)], [(150, 40, 10), (10, 150, 40)]
MARKUP = """</style></head><u>"&amp;' {{ 7*7 }} $x^2$ \\26"""


def fit(arms, *, names=("y", "arm", "site"), labels=("control", "drug"), levels="ab", **options):
    outcome, treatment, instrument = names
    rows = [
        (label, level, value, people)
        for label, cells in zip(labels, arms, strict=True)
        for level, counts in zip(levels, cells, strict=False)
        for value, people in zip(("no", "yes", None), counts, strict=True)
    ]
    frame = pd.DataFrame(rows, columns=[treatment, instrument, outcome, "n"])
    roles = {"outcome": outcome, "treatment": treatment, "count": "n", "treated": labels[1]}
    roles["instrument"] = instrument if len(arms[0]) > 1 else None
    return Request.of(**roles, **{"seed": 1, "draws": 4000, **options}).run(frame)


def awkward_fit():
    """Labels that hold markup, other scripts and very long words."""
    return fit(
        INSTRUMENTED,
        names=(f"y {MARKUP}", f"Группа {MARKUP}", "unbroken_" * 12),
        labels=(f"鍼治療 {MARKUP}", "الرعاية " + "W" * 90),
        levels=(f"a {MARKUP}", "a level with a great many ordinary words " * 4),
        models=["mar", "<u>$x$</u>" + "m" * 50 + "=exact", "heckman"],
        draws=1000,
    )


def awkward_options():
    return ReportOptions.of(title=f"Title {MARKUP}", author=f"Unit {MARKUP}", date="2025-01-31")


def visible_text(page):
    body = re.sub(r"<(style|title)>.*?</\1>", "", page, flags=re.DOTALL)
    spaced = re.sub(r"</(td|th|p|li|h\d)>", " ", body)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", "", spaced)).split())


def pdf_pages(path):
    return [" ".join(page.extract_text().split()) for page in PdfReader(path).pages]
