"""How people were sampled or randomised: their clusters and their weights."""

import numpy as np

from partid.core.cells import MISSING, Floats, Integers
from partid.core.pooled.rows import Rows
from partid.data.design.factors import wrong_value
from partid.data.rows.columns import joint_codes, texts_of
from partid.data.rows.kept import Kept
from partid.data.rows.roles import Roles
from partid.data.values import decimal_advice, listing
from partid.errors import PartidError, option


def cluster_numbers(kept: Kept, names: tuple[str, ...]) -> Integers:
    """Each row's cluster, numbered as the labels sort. Rows that lack a label are one more."""
    parts, unknown = [], np.zeros(len(kept.rows), bool)
    for name in names:
        column = kept.columns[name]
        for value in texts_of(column):
            if value.is_spreadsheet_error:
                raise wrong_value(kept, name, value, "a spreadsheet's error")
        labels = [value.identity for value in column.values]
        number = {label: i for i, label in enumerate(sorted({"", *labels}))}
        parts.append(np.array([number[label] for label in labels], np.int64)[column.codes])
        unknown |= parts[-1] == 0
    return joint_codes((part * ~unknown for part in parts), len(unknown))


def weights_of(kept: Kept, name: str) -> Floats:
    """Each row's sampling weight."""
    column, held = kept.columns[name], kept.people > 0
    weights = column.numbers()
    for wrong, problem in ((np.isnan(weights), "missing"), (weights < 0, "negative")):
        if (wrong := wrong & held).any():
            value = column.values[column.codes[wrong.argmax()]]
            if value.is_filled and value.number is None:
                problem = f"not a number, such as {listing([value.text])},"
            raise PartidError(
                f'The weight "{name}" is {problem} in {kept.rows_text(name, wrong)}. Give '
                "everyone a weight of 0 or more: 0 for those who should count for nothing."
                + decimal_advice(value),
                "weights",
            )
    return np.where(held, weights, 0.0)


def check_arms(rows: Rows, arms: tuple[str, ...], roles: Roles) -> None:
    """Refuse an arm from which no risk, or no sampling error, can be had."""
    for at, arm in enumerate(arms):
        where = f'the arm "{arm}" of "{roles.treatment}"' if roles.treatment else "the data"
        inside = (rows.arm == at) & (rows.count > 0)
        if not inside.any():
            raise PartidError(
                f"Nobody is left in {where} once incomplete rows are dropped. Fill them in, "
                f"or say {option('incomplete', 'level')}.",
                "incomplete",
            )
        if not (inside := inside & (rows.outcome != MISSING)).any():
            raise PartidError(
                f"No outcome was observed in {where}: every one is missing. Check "
                f"{option('outcome')}, {option('missing')} and any filter.",
                "outcome",
            )
        if rows.weight is not None and not (inside := inside & (rows.weight > 0)).any():
            raise PartidError(
                f"Everyone whose outcome was observed in {where} has a weight of 0. Check "
                f"{option('weights')}.",
                "weights",
            )
        if rows.cluster is not None and np.ptp(rows.cluster[inside]) == 0:
            raise PartidError(
                f"The observed outcomes in {where} come from a single cluster, so the variation "
                f"between clusters cannot be estimated. Check that {option('cluster')} names the "
                "unit that was randomised or sampled: at least 2 are needed.",
                "cluster",
            )
