"""What the HTML report holds."""

import os
import re
import shlex
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from partid.errors import FitWarning
from partid.fitting.crosscheck import Crosscheck, Row
from partid.fitting.request import Request
from partid.report.content import report_content
from partid.report.counts import cells_table
from partid.report.estimates import effect_table, evidence_table
from partid.report.heckman import heckman_section
from partid.report.models import four_models
from partid.report.options import ReportOptions
from partid.report.provenance import counts_checksum
from partid.report.templating import render
from partid.report.trial_report import write_reports
from partid.report.warnings import flags
from partid.results import storage
from partid.results.tables import summary_table
from partid.support.digits import share
from partid.trial import Account
from tests.cli.running import partid_command
from tests.report.fits import (
    COMPLETE,
    FALSE_INSTRUMENT,
    FRAGILE,
    MARKUP,
    awkward_fit,
    awkward_options,
    fit,
    visible_text,
)
from tests.trials import counts_frame, people_frame

OPTIONS = ReportOptions.of(date="2025-01-31")


def page_of(content):
    return render("report.html", content, OPTIONS)


def sections(page):
    return re.findall(r'<h2 id="([^"]+)"', page)


def test_every_link_has_its_section_and_every_figure_its_alt_text(example_content):
    page = page_of(example_content)
    assert re.findall(r'<li><a href="#([^"]+)"', page) == sections(page)
    assert {"four-models", "tipping-point", "evidence", "heckman"} < set(sections(page))
    images = re.findall(r'<img [^>]*src="([^,]*),[^"]*" alt="([^"]*)"', page)
    assert len(images) == page.count("<img") >= 7
    assert all(kind == "data:image/svg+xml;base64" and len(alt) > 40 for kind, alt in images)


def test_the_report_claims_nothing_that_it_was_not_given(example_content):
    text = visible_text(page_of(example_content)).lower()
    for word in ("checked", "benefit", "harm", "nan", "primary"):
        assert not re.search(rf"\b{word}\b", text)
    assert "makes no claim of compliance" in text
    assert "above 1 counts against the assumption" in text
    assert "cannot confirm it" in text


def test_the_counts_and_arms_are_the_right_way_round(example_content):
    text = visible_text(page_of(example_content))
    assert "Treated: group = acupuncture 205 44 (21%) 161 87 (54%)" in text
    assert "Control: group = usual care 196 56 (29%) 140 45 (32%)" in text
    assert "under 40 14 19 15 (31%) 20 15 24 (41%) 40-49 30 35 15 (19%)" in text
    assert example_content["cells"].spans == [("", 1), ("Treated", 3), ("Control", 3)]


def test_a_share_is_never_rounded_to_none_or_all():
    shares = [share(part, 1000) for part in (0, 1, 500, 999, 1000)]
    assert shares == ["0%", "<1%", "50%", ">99%", "100%"]


def test_a_table_too_long_to_print_gives_its_margins():
    index = pd.MultiIndex.from_product(
        [[0, 1, None], [0, 1], range(20), range(16)], names=[*"yxcz"]
    )
    frame = index.to_frame(index=False).assign(n=lambda table: 1 + table["x"] * table["c"])
    request = Request.of(formula="y ~ x + c | z", count="n", models="mar", draws=10)
    table = cells_table(request.run(frame).trial)
    assert len(table.rows) == 20 + 16 + 1
    assert table.rows[2][:3] == ["c", "2", str(16 * 3)]
    assert table.rows[20][:3] == ["z", "0", str(sum(range(1, 21)))]
    assert "320 combinations" in table.note


def test_the_checksum_of_the_counts_follows_the_counts_and_the_coding(example, example_content):
    def checksum(frame, **options):
        request = Request.of(formula="y ~ x | z", models="mar", draws=10, **options)
        return counts_checksum(request.run(frame).trial)

    people = people_frame([[(3, 2, 1), (2, 2, 2)], [(1, 4, 2), (3, 3, 0)]])
    table = counts_frame([[(3, 2, 1), (2, 2, 2)], [(1, 4, 2), (3, 3, 0)]])
    reordered = people[::-1].astype({"z": pd.CategoricalDtype([1, 0])})
    assert checksum(people) == checksum(table, count="n") == checksum(reordered)
    changed = {checksum(people[1:]), checksum(people, treated=0), checksum(people, event=0)}
    assert len(changed | {checksum(people)}) == 4
    assert counts_checksum(example.trial) in page_of(example_content)


def test_four_models_are_compared_only_where_the_fit_has_them(example):
    compared = four_models(example)
    names = ["mar", "sat", "heckman", "sat-or-normal-beta-neg"]
    assert [row[0] for row in compared.table.rows] == names
    summary = summary_table(example).set_index("model")
    widths = summary["conf_high"] - summary["conf_low"]
    assert (
        f"heckman is {1 - widths['heckman'] / widths['sat']:.0%} narrower" in compared.sentences[0]
    )
    for name in names:
        others = tuple(result for result in example.comparison().results if result.name != name)
        assert four_models(replace(example.comparison(), results=others)) is None


def test_a_contradicted_model_is_marked_and_flagged():
    record = fit(FALSE_INSTRUMENT, models=["sat", "sat-or-1", "sat-pos"])
    table = effect_table(record.comparison(), "risk_difference")
    assert table.rows[1][0] == "sat-or-1 †"
    assert table.rows[1][4] == "empty"
    assert "Do not use: sat-or-1 (contradicted by the data)" in table.note
    assert [row[-1] for row in evidence_table(record.comparison()).rows] == [
        "contradicted",
        "cannot be tested",
    ]
    assert [flag.label for flag in flags(record)] == ["Contradicted assumption"]


def test_page_one_holds_the_grave_warnings_and_the_report_holds_all():
    record = fit(FRAGILE, models="mar")
    codes = ("widened", "thin_cells", "imputed_values")
    warnings = tuple(FitWarning(code, f"About {code}.") for code in codes)
    account = Account(50, 41, 2000, filtered=8, dropped={"in another arm": 4}, added_missing=3)
    record = replace(record, trial=replace(record.trial, account=account, warnings=warnings))
    page_one, rest = map(visible_text, page_of(report_content(record, OPTIONS)).split("<nav"))
    assert "Imputed outcomes." in page_one
    assert "Thin cells." in page_one
    assert all(warning.message in rest for warning in warnings)
    assert "8 filtered out, 4 dropped (in another arm), 3 added as missing, 41 analysed" in rest


def test_heckman_shows_no_error_at_the_boundary_and_no_infinite_value(example):
    maximum = example.comparison().heckman_mle
    inside = heckman_section(example).coefficients
    assert inside.rows[-2] == ["Correlation, ρ", f"{maximum.rho:.3f}", f"{maximum.rho_se:.3f}"]
    edge = replace(maximum, at_boundary=True, rho=1.0, selection=(*maximum.selection[:3], None))
    table = heckman_section(replace(example.comparison(), heckman_mle=edge)).coefficients
    assert table.columns == ["Term", "Estimate"]
    assert table.rows[3] == ["Selection: age_group = under 40", "no value"]


def test_a_cross_check_is_shown_with_its_verdict(example, example_content):
    rows = (Row("Ψ", 0.2011, 0.05, 0.3011, 0.06), Row("Selection: z", None, None, 6.5, 99.0))
    check = Crosscheck("disagree", "They differ.", rows, 200, 401, "Scaled down.", "4.2", "1.2")
    heckman = heckman_section(replace(example.comparison(), crosscheck=check))
    text = visible_text(page_of(example_content | {"heckman": heckman, "crosscheck": check}))
    assert "checked against sampleSelection 1.2 in R 4.2. Verdict: disagree. They differ." in text
    assert "Ψ 0.2011 0.3011 0.0500 0.0600 Selection: z no value no value – – Scaled down." in text


def test_with_nothing_missing_the_sections_on_the_missing_are_left_out():
    shown = sections(page_of(report_content(fit(COMPLETE), OPTIONS)))
    assert not {"tipping-point", "familiar-analyses", "limiting-posterior"} & set(shown)
    assert "effects" in shown


def test_a_report_of_no_computed_model(tmp_path):
    record = fit(FALSE_INSTRUMENT, models="sat-or-1", method="rejection")
    (path,) = write_reports(record, [tmp_path / "a.html"], OPTIONS)
    text = visible_text(path.read_text(encoding="utf-8"))
    assert "No model that was fitted can be used" in text
    assert "sat-or-1 † – not computed" in text


def test_users_text_stays_text(awkward_content):
    page = render("report.html", awkward_content, awkward_options())
    assert "<u>" not in page
    assert page.count("</style>") == page.count("</head>") == 1
    text = visible_text(page)
    for label in ("Title", "Unit", "y", "Группа", "鍼治療", "a"):
        assert f"{label} {MARKUP}" in text
    assert "\u2068الرعاية" in text


def test_undecodable_and_control_characters_cannot_break_the_file(small_content):
    page = page_of(small_content | {"caveat": "a\udce9b\0c\u202ed"})
    assert "a\ufffdb\ufffdc\ufffdd" in page.encode().decode()


def test_the_printed_command_repeats_the_report_byte_for_byte(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    people_frame(np.array(FRAGILE) // 10).to_csv("my trial.csv", index=False)
    record = Request.of(formula="y ~ x", draws=1000, level=0.9).run("my trial.csv")
    options = ReportOptions.of(title="It's -- $5", margin=-0.1, event_is="good", primary="sat")
    (first,) = write_reports(record, ["first.html"], options)
    page = first.read_text(encoding="utf-8")
    assert record.trial.sources[0].sha256 in page
    command = visible_text(re.search("<pre>(.*?)</pre>", page, re.DOTALL)[1].replace("\\\n", ""))
    partid_command(shlex.join(shlex.split(command)[1:]))
    assert (tmp_path / "report.html").read_bytes() == first.read_bytes()


WITHOUT_PANGO = """
import sys, cffi
def absent(self, name, flags=0):
    raise OSError(f"cannot load library {name}")
cffi.FFI.dlopen = absent
import partid, partid.report
assert not {"weasyprint", "matplotlib"} & set(sys.modules)
fit = partid.load("fit.json")
fit.report("there.html", title=sys.argv[1], author=sys.argv[2], date="2025-01-31")
try:
    partid.report.write_reports(fit._record, ["a.html", "a.pdf"], partid.report.ReportOptions())
except partid.PartidError as error:
    sys.exit(str(error))
"""


@pytest.fixture(scope="module")
def other_process(tmp_path_factory):
    folder = tmp_path_factory.mktemp("other")
    storage.save(awkward_fit(), folder / "fit.json")
    environment = os.environ | {"PYTHONHASHSEED": "7", "TZ": "Asia/Tokyo", "LC_ALL": "C"}
    command = [sys.executable, "-c", WITHOUT_PANGO, f"Title {MARKUP}", f"Unit {MARKUP}"]
    return folder, subprocess.run(command, cwd=folder, env=environment, capture_output=True)


def test_another_process_writes_the_same_bytes(other_process, awkward_content):
    folder, _ = other_process
    page = render("report.html", awkward_content, awkward_options())
    assert (folder / "there.html").read_bytes() == page.encode()


def test_without_pango_only_the_pdf_is_refused_and_nothing_is_printed(other_process):
    folder, run = other_process
    assert run.stdout == b""
    assert re.search(rb"Pango.*Install it: .*pango", run.stderr)
    assert sorted(path.name for path in folder.iterdir()) == ["fit.json", "there.html"]


def test_page_one_names_a_subgroup(tmp_path):
    record = fit(FALSE_INSTRUMENT, where={"site": "a"}, models="mar", draws=1000)
    (path,) = write_reports(record, [tmp_path / "a.html"], ReportOptions.of())
    assert "It is asked of the rows with site=a." in visible_text(path.read_text())
