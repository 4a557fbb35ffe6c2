"""Reports as one self-contained HTML file or as a PDF. WeasyPrint and matplotlib load on use."""

from partid.report.index import IndexEntry, write_index
from partid.report.notebook import notebook_html
from partid.report.options import ReportOptions
from partid.report.output import check_report_path, write
from partid.report.parts import Picture, Table
from partid.report.pdf import pdf_problem
from partid.report.templating import render
from partid.report.trial_report import write_reports

__all__ = [
    "IndexEntry",
    "Picture",
    "ReportOptions",
    "Table",
    "check_report_path",
    "notebook_html",
    "pdf_problem",
    "render",
    "write",
    "write_index",
    "write_reports",
]
