"""Each subgroup under the leading model, and the differences between subgroups."""

from partid.display import figures
from partid.display.marks import marks_note
from partid.report import numbers
from partid.report.counts import with_share
from partid.report.subject import Case, Subject
from partid.report.tables import stacked, without_empty_columns
from partid.report.tree import Picture, Section, Table, isolated, paragraph, section
from partid.report.wording import NOT_ADJUSTED, psi_name
from partid.results.tables import differences_table
from partid.support import digits

_LEFT_OUT = ("subgroup_left_out", "clusters_span_subgroups")


def build(subject: Subject) -> Section | None:
    """None unless the fit has `by`."""
    record, by = subject.record, subject.trial.design.by
    if by is None:
        return None
    lead, psi = subject.cases[0].lead.name, psi_name(subject.trial)
    cases = [
        Case(each, subject.options) for each in record.comparisons if each.subgroup is not None
    ]
    shown = [case.shown for case in (*subject.cases, *cases)]
    chart = figures.intervals_chart(
        shown, [lead], margin=subject.question.margin, event_is=subject.question.event_is
    )
    return section(
        paragraph(
            f"Each level of {isolated(by)} was fitted alone.",
            NOT_ADJUSTED,
            "Two subgroups are compared by their difference, never by which of their intervals "
            f"clears {subject.question.line}."
            if subject.question.is_asked
            else None,
            *(each.message for each in record.warnings if each.code in _LEFT_OUT),
        ),
        Picture(chart, f"The {psi} in each subgroup, under {lead}."),
        without_empty_columns(subject.table(lambda case: _estimates(subject, case, cases))),
        _differences(subject),
        heading="Subgroups",
        anchor="subgroups",
    )


def _estimates(subject: Subject, everyone: Case, cases: list[Case]) -> Table:
    rows, notes = [], []
    for case in (everyone, *cases):
        comparison, totals = case.shown, case.trial.totals
        if comparison.treated != everyone.comparison.treated:
            continue
        label = "Everyone" if case is everyone else isolated(str(comparison.subgroup))
        rows.append(
            [
                label + " †" * bool(comparison.why_excluded(case.lead)),
                f"{totals.sum():,}",
                with_share(totals[:, -1].sum(), totals.sum()),
                numbers.estimate(case.lead_row),
                numbers.interval(case.lead_row),
                digits.span(*case.verdict.worst.limits, numbers.decimals(case.lead_row)),
            ]
        )
        notes.append(marks_note(comparison, [case.lead]))
    return Table(
        f"The {psi_name(subject.trial)} in each subgroup.",
        [
            *(isolated(str(subject.trial.design.by)), "People", "Missing"),
            *("Mean", f"{subject.level} interval", f"{subject.level} limits"),
        ],
        rows,
        list(dict.fromkeys(notes)),
        groups=["", "", "", *[everyone.lead.name] * 2, "Worst case"],
    )


def _differences(subject: Subject) -> Table | None:
    found = numbers.rows_of(differences_table(subject.record))
    models = {name: subject.models.get(name) for name in dict.fromkeys(r["model"] for r in found)}
    unassuming = [
        (bool(m.twin), name) for name, m in models.items() if m and m.assumes.kind == "sat"
    ]
    chosen = {subject.cases[0].lead.name, *(name for _, name in sorted(unassuming)[:1])}
    if not subject.options.full and chosen & models.keys():
        found = [row for row in found if row["model"] in chosen]
    tables = {}
    for case in subject.cases:
        own = [
            r for r in found if r.get("treated", case.comparison.treated) == case.comparison.treated
        ]
        rows = [
            [
                f"{isolated(row['subgroup'])} less {isolated(row['reference'])}",
                row["model"] + " †" * (not row["usable"]),
                *(numbers.estimate(row), numbers.interval(row)),
                *(numbers.bounds(row), numbers.limits(row)),
            ]
            for row in own
        ]
        if rows:
            tables[case.label] = Table(
                f"Differences in the {psi_name(subject.trial)} between subgroups.",
                [
                    *("Subgroups", "Model", "Mean", f"{subject.level} interval"),
                    *("Bounds", f"With {subject.level} limits"),
                ],
                rows,
                ["† Do not use: excluded in a subgroup." * any(not r["usable"] for r in own)],
                labels=2,
            )
    return without_empty_columns(stacked(tables))
