"""The PDF, read back."""

import re
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from PIL import Image
from pypdf import PdfReader

from partid.core.effects import EFFECTS
from partid.report import pdf
from partid.report.options import ReportOptions
from partid.report.output import write
from partid.report.paging import well_paged
from partid.report.parts import Picture, Table
from partid.report.templating import render
from partid.results.tables import summary_table
from partid.support import digits
from tests.report.fits import MARKUP, awkward_options, needs_pdf, pdf_pages


def squeezed(text):
    """Without the spaces, which text read from a PDF gains and loses at line ends."""
    return "".join(text.replace("ﬁ", "fi").replace("ﬀ", "ff").replace("ﬂ", "fl").split())


def read_back(path, content, **options):
    write("report.html", content, [path], ReportOptions.of(**options))
    return PdfReader(path), [squeezed(page) for page in pdf_pages(path)]


@pytest.fixture(scope="module")
def example_pdf(example_content, tmp_path_factory):
    return read_back(tmp_path_factory.mktemp("pdf") / "example.pdf", example_content)


@needs_pdf
@pytest.mark.parametrize(("paper", "size"), [("A4", (595, 842)), ("Letter", (612, 792))])
def test_page_one_is_one_page(tmp_path, example, example_content, paper, size):
    later = ("densities", "acceptance", "tipping", "familiar", "sensitivity", "limiting")
    content = example_content | dict.fromkeys(later)
    reader, pages = read_back(tmp_path / "a.pdf", content, paper=paper)
    box = reader.pages[0].mediabox
    assert (round(box.width), round(box.height)) == size
    findings = example_content["findings"]
    for text in (
        example.caveat,
        findings.headline,
        *findings.paragraphs.values(),
        "Treated: group = acupuncture 205 44 (21%)",
        example_content["intervals"].caption,
    ):
        assert squeezed(text) in pages[0]


@needs_pdf
def test_the_fits_numbers_are_in_the_text(example_pdf, example):
    text = "".join(example_pdf[1])
    for effect in EFFECTS:
        for row in summary_table(example, effect).itertuples():
            places = 3 if effect == "risk_difference" else 2
            numbers = [f"{x:.{places}f}" for x in (row.estimate, row.conf_low, row.conf_high)]
            assert "{}{}{}to{}".format(row.model, *numbers) in text
            if row.model.startswith("sat"):
                assert f"{row.bound_low:.{places}f}to{row.bound_high:.{places}f}" in text
    for row in summary_table(example).iloc[2:-1].itertuples():
        rates = digits.rate(row.prior_acceptance_rate) + digits.rate(row.acceptance_rate)
        assert row.model + rates + digits.bayes_factor(row.log_bayes_factor) in text
    assert f"{example.heckman_mle.log_likelihood:.3f}" in text


@needs_pdf
def test_page_numbers_contents_and_bookmarks_agree(example_pdf):
    reader, pages = example_pdf
    for number, page in enumerate(pages, 1):
        assert f"Page{number}of{len(pages)}" in page
    marks = [m for m in reader.outline if not isinstance(m, list) and m.title[0].isdigit()]
    assert len(marks) == 13
    for mark in marks:
        number, title = reader.get_destination_page_number(mark) + 1, squeezed(mark.title)
        assert title in pages[number - 1]
        entry = re.escape(title.lstrip("0123456789"))
        assert re.search(rf"{entry}\.+{number}", pages[0] + pages[1])


@needs_pdf
def test_figures_are_vectors_with_alt_text(example_pdf, example_content):
    reader, _ = example_pdf
    assert not any(page.images for page in reader.pages)

    def alt_texts(node):
        node = node.get_object()
        if isinstance(node, dict):
            return [node.get("/Alt"), *alt_texts(node["/K"])] if "/K" in node else []
        return [alt for kid in node for alt in alt_texts(kid)] if isinstance(node, list) else []

    assert example_content["intervals"].alt in alt_texts(reader.root_object["/StructTreeRoot"])


def laid_out(html):
    import weasyprint

    return well_paged(
        lambda css: weasyprint.HTML(
            string=html.replace("</head>", f"<style>{css}</style></head>")
        ).render()
    )


@needs_pdf
def test_awkward_labels_stay_text_and_inside_the_margins(tmp_path, awkward_content):
    write("report.html", awkward_content, [tmp_path / "a.pdf"], awkward_options())
    metadata, pages = PdfReader(tmp_path / "a.pdf").metadata, pdf_pages(tmp_path / "a.pdf")
    assert (metadata.title, metadata.author) == (f"Title {MARKUP}", f"Unit {MARKUP}")
    assert all(squeezed(f"Title {MARKUP}") in squeezed(page) for page in pages)
    assert "Группа" in pages[0]
    for page in laid_out(render("report.html", awkward_content, awkward_options())).pages:
        # Only WeasyPrint's own boxes say where a line of text ends.
        texts = [box for box in page._page_box.descendants() if getattr(box, "text", "").strip()]
        assert max(box.position_x + box.width for box in texts) < page.width - 60


def page_with(tmp_path, body, **context):
    blocks = '{% import "partid/parts.html" as parts %}{% block main %}' + body + "{% endblock %}"
    (tmp_path / "report.html").write_text(blocks)
    return render("report.html", {"title": "T", **context}, ReportOptions.of(templates=tmp_path))


@needs_pdf
def test_a_long_table_repeats_its_header(tmp_path):
    table = Table("Long.", ["Site", "People"], [[f"s{i}", "1"] for i in range(120)])
    html = page_with(tmp_path, "{{ parts.table(table) }}", table=table)
    (tmp_path / "a.pdf").write_bytes(pdf.pdf_bytes(html))
    pages = pdf_pages(tmp_path / "a.pdf")
    assert len(pages) > 2
    assert all("Site People" in page for page in pages)


@needs_pdf
@pytest.mark.parametrize(("above_cm", "pages"), [(14, 1), (20, 2)])
def test_a_figure_shrinks_a_little_rather_than_leave_a_large_gap(tmp_path, above_cm, pages):
    svg = '<svg xmlns="http://www.w3.org/2000/svg" width="17cm" height="12cm" viewBox="0 0 17 12"/>'
    body = f'<div style="height: {above_cm}cm"></div>' + "{{ parts.picture(picture) }}"
    html = page_with(tmp_path, body, picture=Picture(svg, "alt", "Caption."))
    assert len(laid_out(html).pages) == pages


@needs_pdf
@pytest.mark.parametrize(("height_em", "pages"), [(80, 1), (120, 2)])
def test_a_summary_a_little_too_long_is_set_smaller(tmp_path, height_em, pages):
    lines = '<div style="height: 1em">x</div>' * height_em
    html = page_with(tmp_path, f'<section class="page-one">{lines}</section>')
    assert len(laid_out(html).pages) == pages


@needs_pdf
def test_nothing_is_fetched_from_a_server_or_a_file(tmp_path):
    import weasyprint

    asked = []

    class Recorder(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_error(404)

    Image.new("RGB", (8, 8), "red").save(tmp_path / "local.png")
    local = (tmp_path / "local.png").as_uri()
    with HTTPServer(("127.0.0.1", 0), Recorder) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        site = f"http://127.0.0.1:{server.server_port}"
        (tmp_path / "logo.svg").write_text(
            '<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9">'
            f'<image href="{local}" width="9" height="9"/>'
            f'<image href="{site}/logo.png" width="9" height="9"/></svg>'
        )
        html = render("base.html", {"title": "T"}, ReportOptions.of(logo=tmp_path / "logo.svg"))
        html = html.replace("<main>", f'<main><img src="{site}/a.png"><img src="{local}">')
        (tmp_path / "a.pdf").write_bytes(pdf.pdf_bytes(html))
        by_us = list(asked)
        weasyprint.HTML(string=html).write_pdf(tmp_path / "unguarded.pdf")
        server.shutdown()
    assert by_us == []
    assert not PdfReader(tmp_path / "a.pdf").pages[0].images
    assert set(asked) == {"/logo.png", "/a.png"}
    assert PdfReader(tmp_path / "unguarded.pdf").pages[0].images


@pytest.mark.parametrize(
    ("system", "release", "command"),
    [
        ("linux", {"ID": "ubuntu", "ID_LIKE": "debian"}, "sudo apt-get install libpango-1.0-0"),
        ("linux", {"ID": "rocky", "ID_LIKE": "rhel centos fedora"}, "sudo dnf install pango"),
        ("linux", {"ID": "other"}, "on Debian or Ubuntu, sudo apt-get"),
        ("darwin", {"ID": "none"}, "brew install pango"),
        ("win32", {"ID": "none"}, "MSYS2"),
    ],
)
def test_the_fix_suits_the_platform(monkeypatch, system, release, command):
    def fail(name):
        raise OSError(name)

    monkeypatch.setattr(pdf, "import_module", fail)
    monkeypatch.setattr(pdf.platform, "freedesktop_os_release", lambda: release)
    monkeypatch.setattr(pdf.sys, "platform", system)
    assert command in pdf.pdf_problem()
