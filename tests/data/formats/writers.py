"""Rows, the first of which is the header, in formats for which no small library has a writer."""

import json
import struct
import zipfile
from xml.sax.saxutils import escape

import pandas as pd

_OFFICE = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"


def rows_of(frame):
    return [list(frame), *frame.astype(object).where(frame.notna(), None).to_numpy().tolist()]


def frame_of(rows):
    return pd.DataFrame(rows[1:], columns=rows[0])


def _zipped(path, members):
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)


def write_ods(path, sheets):
    def cell(x):
        if x is None:
            return "<table:table-cell/>"
        if not isinstance(x, str):
            return f'<table:table-cell office:value-type="float" office:value="{x}"/>'
        if x.startswith("="):
            return f'<table:table-cell table:formula="of:{x}"/>'
        # As LibreOffice stores an error.
        error = ' table:formula="of:=1/0" office:string-value=""' if x.startswith("#") else ""
        return (
            f'<table:table-cell office:value-type="string"{error}>'
            f"<text:p>{escape(x)}</text:p></table:table-cell>"
        )

    def table(name, rows):
        cells = ("".join(map(cell, row or [None])) for row in rows)
        lines = "".join(f"<table:table-row>{each}</table:table-row>" for each in cells)
        return f'<table:table table:name="{name}">{lines}</table:table>'

    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    tables = "".join(table(*each) for each in sheets.items())
    _zipped(
        path,
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest/>",
            "content.xml": f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f"{tables}</office:spreadsheet></office:body></office:document-content>",
        },
    )


def write_xlsb(path, sheets):
    """The records are those of [MS-XLSB], each of under 128 bytes."""

    def record(kind, content=b""):
        start = [kind] if kind < 128 else [kind & 127 | 128, kind >> 7]
        return bytes([*start, len(content)]) + content

    def wide(text):
        return struct.pack("<I", len(text)) + text.encode("utf-16-le")

    def cell(j, x):
        at = struct.pack("<II", j, 0)
        if x in (errors := {"#DIV/0!": b"\x07", "#REF!": b"\x17", "#N/A": b"\x2a"}):
            return record(3, at + errors[x])
        if isinstance(x, str):
            return record(6, at + wide(x))
        return b"" if x is None else record(5, at + struct.pack("<d", x))

    members, book, links = {}, b"", ""
    for n, (name, rows) in enumerate(sheets.items(), 1):
        book += record(156, struct.pack("<II", 0, n) + wide(f"rId{n}") + wide(name))
        target = f"worksheets/sheet{n}.bin"
        links += f'<Relationship Id="rId{n}" Type="{_OFFICE}/worksheet" Target="{target}"/>'
        extent = struct.pack("<4I", 0, len(rows) - 1, 0, max(map(len, rows)) - 1)
        sheet = record(129) + record(148, extent) + record(145)
        for i, row in enumerate(rows):
            sheet += record(0, struct.pack("<I13x", i))
            sheet += b"".join(cell(j, x) for j, x in enumerate(row))
        members[f"xl/{target}"] = sheet + record(146) + record(130)
    members["xl/workbook.bin"] = record(143) + book + record(144) + record(132)
    members["xl/_rels/workbook.bin.rels"] = f"<Relationships>{links}</Relationships>"
    members["_rels/.rels"] = (
        f'<Relationships><Relationship Id="rId1" Type="{_OFFICE}/officeDocument" '
        'Target="xl/workbook.bin"/></Relationships>'
    )
    _zipped(path, members)


def dataset_json(rows, version="1.1", **changes):
    names, *rows = rows
    about = {"name": "ADEFF", "records": len(rows)} | changes
    columns = [{"name": name} for name in names]
    if version == "1.0":
        group = about | {"items": columns, "itemData": rows}
        return json.dumps({"clinicalData": {"itemGroupData": {"IG.ADEFF": group}}}).encode()
    about |= {"datasetJSONVersion": "1.1.0", "columns": columns}
    parts = [about, *rows] if version == "ndjson" else [about | {"rows": rows}]
    return "\n".join(map(json.dumps, parts)).encode()
