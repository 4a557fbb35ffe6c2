"""Rows in the one form that the rest of the mathematics relies on."""

from dataclasses import replace

import numpy as np

from partid.core.cells import MISSING, Floats, Integers
from partid.core.pooled.rows import FOLLOWS_MODEL, Rows, Term


def tidy(rows: Rows) -> Rows:
    """The same trial, as the people who count for something.

    Every code is in use, and what is the same for everyone is gone. Weights have mean 1.
    Identical rows are one where that saves much, and a cluster's rows lie together.
    """
    kept = rows.count > 0 if rows.weight is None else (rows.count > 0) & (rows.weight > 0)
    rows = rows if kept.all() else rows.take(kept)
    instrument = _levels(rows.instrument)
    reason = None
    if rows.reasons:
        given = FOLLOWS_MODEL if rows.reason is None else rows.reason
        reason = np.where(rows.outcome == MISSING, given, FOLLOWS_MODEL).astype(np.int64)
    rows = replace(
        rows,
        arm=rows.arm.astype(np.int64, copy=False),
        outcome=rows.outcome.astype(np.int64, copy=False),
        count=rows.count.astype(np.int64, copy=False),
        weight=_weights(rows),
        cluster=None if rows.cluster is None else _renumbered(rows.cluster),
        instrument=instrument,
        levels=1 if instrument is None else int(instrument.max()) + 1,
        covariates=_terms(rows.covariates),
        auxiliaries=_terms(rows.auxiliaries),
        reason=reason,
    )
    rows = _merged(rows)
    return rows if rows.cluster is None else rows.take(np.argsort(rows.cluster, kind="stable"))


def total_weights(rows: Rows) -> Floats:
    """The weight of all the people in each row."""
    return rows.count.astype(np.float64) if rows.weight is None else rows.weight * rows.count


def _weights(rows: Rows) -> Floats | None:
    if rows.weight is None or rows.weight.min() == rows.weight.max():
        return None
    scaled = rows.weight / rows.weight.max()
    weights: Floats = scaled / np.average(scaled, weights=rows.count)
    return weights


def _renumbered(codes: Integers) -> Integers:
    numbers = np.cumsum(np.bincount(codes) > 0) - 1
    return numbers[codes]


def _levels(codes: Integers | None) -> Integers | None:
    return None if codes is None or codes.min() == codes.max() else _renumbered(codes)


def _values(values: Floats | None) -> Floats | None:
    if values is None or np.isnan(values).all() or (values == values[0]).all():
        return None
    return values.astype(np.float64, copy=False)


def _terms(terms: tuple[Term, ...]) -> tuple[Term, ...]:
    varying = (Term(_levels(term.levels), _values(term.values), term.unknown) for term in terms)
    return tuple(term for term in varying if term.levels is not None or term.values is not None)


def _merged(rows: Rows) -> Rows:
    terms = rows.covariates + rows.auxiliaries
    numbers = [rows.weight, *(term.values for term in terms)]
    codes = [rows.cluster, rows.instrument, *(term.levels for term in terms)]
    codes += [rows.arm, rows.outcome, None if rows.reason is None else rows.reason - FOLLOWS_MODEL]
    key = np.zeros(len(rows.arm), dtype=np.int64)
    for column in (column for column in numbers + codes if column is not None):
        code = np.unique(column, return_inverse=True)[1] if column.dtype.kind == "f" else column
        key = key * (code.max() + 1) + code
        if key.max() > len(key) // 2:
            key = np.unique(key, return_inverse=True)[1]
            if key.max() > len(key) // 2:
                return rows
    _, first, key = np.unique(key, return_index=True, return_inverse=True)
    counts = np.zeros(len(first), dtype=np.int64)
    np.add.at(counts, key, rows.count)
    return replace(rows.take(first), count=counts)
