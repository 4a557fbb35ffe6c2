"""Running a plan so that one failed analysis spoils no other."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from partid.data import read_sample
from partid.errors import PartidError
from partid.fitting.loop import chosen
from partid.plan.reading import Analysis, Plan
from partid.report.index import IndexEntry, write_index
from partid.report.trial_report import write_reports
from partid.results import storage
from partid.results.export import write_csv
from partid.results.tables import summary_table
from partid.support import r_session
from partid.support.files import check_outputs, make_folder
from partid.support.progress import progress_bar


@dataclass(frozen=True)
class Outcome:
    """How one analysis ended."""

    name: str
    files: tuple[Path, ...] = ()
    warnings: tuple[str, ...] = ()
    error: str | None = None


def check_data(plan: Plan) -> list[Outcome]:
    """Read each analysis's data and choose its models, without fitting them."""
    return [_guarded(_check, analysis) for analysis in plan.analyses]


def run_plan(plan: Plan) -> list[Outcome]:
    """Run every analysis, then write the index."""
    make_folder(plan.out)
    outputs = [file for analysis in plan.analyses for file in plan.files(analysis)]
    inputs = [file for analysis in plan.analyses for file in analysis.inputs]
    check_outputs([plan.index, *outputs], inputs)
    entries: list[IndexEntry] = []

    def run(analysis: Analysis) -> Outcome:
        record = analysis.request.run(analysis.data)
        files = plan.files(analysis)
        if reports := [file for file in files if file.suffix in (".html", ".pdf")]:
            write_reports(record, reports, analysis.layout)
        for file in files:
            if file.suffix == ".json":
                storage.save(record, file)
            elif file.suffix == ".csv":
                write_csv(summary_table(record), file)
        links = tuple(file.name for file in files)
        entries.append(IndexEntry(analysis.name, links, record=record, options=analysis.layout))
        return Outcome(analysis.name, tuple(files), tuple(n.message for n in record.warnings))

    outcomes = []
    with progress_bar(len(plan.analyses), "Analyses") as bar:
        for analysis in plan.analyses:
            outcome = _guarded(run, analysis)
            if outcome.error:
                outcome = Outcome(analysis.name, error=outcome.error + _stale(plan.files(analysis)))
                entries.append(IndexEntry(analysis.name, error=outcome.error))
            outcomes.append(outcome)
            bar.update()
    write_index(plan.index, plan.layout.title or "Analyses", entries, plan.layout.date)
    return outcomes


def _check(analysis: Analysis) -> Outcome:
    sample = read_sample(analysis.data, analysis.request.reading)
    left_out = [each for c in chosen(sample, analysis.request.settings) for each in c.warnings]
    if analysis.request.crosscheck:
        r_session.require_sample_selection()
    warnings = dict.fromkeys((*sample.trial.warnings, *left_out))
    return Outcome(analysis.name, warnings=tuple(each.message for each in warnings))


def _guarded(work: Callable[[Analysis], Outcome], analysis: Analysis) -> Outcome:
    try:
        return work(analysis)
    except PartidError as error:
        return Outcome(analysis.name, error=str(error))
    except Exception as error:
        return Outcome(analysis.name, error=f"A bug in partid stopped it: {error!r}.")


def _stale(files: list[Path]) -> str:
    left = ", ".join(file.name for file in files if file.exists())
    return f" Do not use what is left in the folder under its name: {left}." if left else ""
