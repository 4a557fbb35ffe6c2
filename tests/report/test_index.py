from partid.report.index import IndexEntry, write_index
from partid.report.options import ReportOptions
from tests.report.fits import FALSE_INSTRUMENT, MARKUP, ROBUST, fit, visible_text


def test_the_index_gives_each_headline_or_failure(tmp_path):
    contradicted = fit(FALSE_INSTRUMENT, models=["mar", "sat-or-1"])
    entries = [
        IndexEntry("main", ["a #1.html", "b:c.pdf"], fit(ROBUST), ReportOptions.of(event_is="bad")),
        IndexEntry("sites", ["s.html"], contradicted, ReportOptions.of(primary="sat-or-1")),
        IndexEntry(MARKUP, error=f"No column {MARKUP}."),
    ]
    page = write_index(tmp_path / "index.html", "Plan", entries, "2025-01-31").read_text("utf-8")
    text = visible_text(page)
    assert "Plan 2025-01-31 3 analyses, of which 1 failed." in text
    assert "The finding of harm (more events with treatment) survives" in text
    assert "No warnings. a #1.html · b:c.pdf" in text
    assert 'href="a%20%231.html"' in page
    assert 'href="b%3Ac.pdf"' in page
    assert "The primary model, sat-or-1, is contradicted" in text
    assert f"{len(contradicted.warnings)} warnings (Contradicted assumption)." in text
    assert f"{MARKUP} Failed. No column {MARKUP}." in text
    assert "<u>" not in page
