"""Each older format of the saved fit, as a step to the next.

A step works on plain JSON values, and uses no class of the present, so it never needs to change.
"""

from partid.support.formats import Document, Format


def _to_comparisons(fit: Document) -> Document:
    """Version 1 held two arms and the paper's models. Its notices began with the trial's own."""
    old = fit["trial"]
    covariates = [
        {"name": each["name"], "enters": "levels", "levels": len(each["levels"]), "incomplete": 0}
        for each in old["covariates"]
    ]
    design = {
        "covariates": covariates,
        **{name: [] for name in ("auxiliaries", "cluster", "reasons", "groups")},
        **dict.fromkeys(("weights", "reason", "by", "beyond_cells")),
    }
    trial = {name: old[name] for name in old.keys() - {"control", "treated", "notices"}} | {
        "arms": [old["control"], old["treated"]],
        "warnings": old["notices"],
        "design": design,
        "standardised": None,
        "treated_place": 1,
        "weightless_missing": [],
    }
    results = [
        each
        | {
            "evidence": each["evidence"] and each["evidence"] | {"too_few_accepted": False},
            "risk_intervals": None,
        }
        for each in fit["results"]
    ]
    comparison = {
        "trial": trial,
        "results": results,
        "warnings": fit["notices"][len(old["notices"]) :],
        "heckman_mle": fit["heckman_mle"],
        "crosscheck": fit["crosscheck"],
        "subgroup": None,
        "adjusted": None,
    }
    kept = {name: fit[name] for name in ("reading", "settings", "versions", "caveat")}
    return kept | {"trial": trial, "comparisons": [comparison], "figures": [], "differences": []}


SAVED_FIT = Format({1: _to_comparisons})
