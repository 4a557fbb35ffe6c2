"""What a fit rests on, in sentences: its rows, covariates, clusters and weights."""

from collections.abc import Iterable, Iterator, Sequence

from partid.core.pooled.figures import Figures
from partid.results.record import Record
from partid.support import digits
from partid.trial import Account, Variable

_WAYS = {
    "levels": "as levels",
    "slope": "as a slope",
    "both": "as a slope and as shrunken levels",
}


def account_text(account: Account) -> str:
    """What became of every row, in one sentence."""
    steps = [f"{account.read:,} read"]
    if account.filtered:
        steps.append(f"{account.filtered:,} filtered out")
    steps += [f"{rows:,} dropped ({reason})" for reason, rows in account.dropped.items()]
    if account.added_missing:
        steps.append(f"{account.added_missing:,} added as missing")
    people = f" ({account.people:,} people)" if account.people != account.analysed else ""
    return f"Rows: {', '.join(steps)}, {account.analysed:,} analysed{people}."


def design_sentences(record: Record) -> list[str]:
    """Those that apply to everyone analysed."""
    return list(_sentences(record))


def _sentences(record: Record) -> Iterator[str]:
    trial, design = record.trial, record.trial.design
    takes = {result.model.takes for _, result in record.rows()}
    pooled = "figures" in takes
    if design.covariates:
        yield f"Covariates: {_variables(design.covariates, pooled=pooled)}."
        if takes == {"cells", "figures"} and any(v.enters != "levels" for v in design.covariates):
            yield "The paper's models take every covariate as levels."
    if design.auxiliaries:
        yield f"Auxiliary variables: {_variables(design.auxiliaries, pooled=True)}."
    if design.weights:
        yield f"Weights: {design.weights}. Counts of people are unweighted."
    figures = record.comparisons[0].trial.standardised
    if not pooled or not isinstance(figures, Figures):
        return
    if figures.arm_clusters is not None:
        names, ends = digits.listed(list(design.cluster)), _ends(figures.arm_clusters, ",")
        in_arms = "" if trial.is_one_group else f", with {' to '.join(ends)} in an arm"
        yield f"Clusters: {figures.clusters:,}, by {names}{in_arms}."
    if design.cluster or design.weights:
        ends = _ends(figures.design_effects, ".2f")
        yield f"Design effect: {' to '.join(ends)}{', by arm' * (len(ends) > 1)}."
    if design.beyond_cells:
        yield f"The paper's models cannot take {design.beyond_cells}, so all models are pooled."


def _ends(values: Iterable[float], form: str) -> list[str]:
    """The least and the greatest, or the one value that they share."""
    return list(dict.fromkeys(format(end(values), form) for end in (min, max)))


def _variables(variables: Sequence[Variable], *, pooled: bool) -> str:
    def described(variable: Variable) -> str:
        way = _WAYS[variable.enters if pooled else "levels"]
        way = way.replace("levels", f"levels ({variable.levels:,})")
        lacking = f", missing for {variable.incomplete:,}" if variable.incomplete else ""
        return f"{variable.name} {way}{lacking}"

    return "; ".join(map(described, variables))
