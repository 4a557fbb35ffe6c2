"""The pooled models' figures by their definitions, with dummy columns and a refit for each unit."""

from dataclasses import replace
from itertools import compress

import numpy as np
from scipy.special import expit, logit

from partid.core.cells import EVENTS, MISSING
from partid.core.pooled.design import Designs
from partid.core.pooled.rows import FOLLOWS_MODEL, Rows, Term
from partid.core.pooled.standardise import working_models
from partid.core.pooled.tidy import tidy


def made_up(size=240, arms=2, *, seed=0, sites=0, levels=0, clusters=0, **features):
    """A trial with a score and a binary covariate; `features` are weights and reasons.

    The feature `later` is an auxiliary with gaps, and `visits` adds one of levels before it, with
    drop-out at each.
    """
    rng = np.random.default_rng(seed)
    cluster = rng.integers(clusters or size, size=size)
    arm = cluster % arms if clusters else rng.integers(arms, size=size)
    score, later = rng.normal(size=(2, size))
    sex, site, level = (rng.integers(count or 1, size=size) for count in (2, sites, levels))
    shift = 0.8 * np.sin(2 * site) + 0.5 * np.cos(2 * cluster)
    event = rng.random(size) < expit(0.5 * arm - 0.3 + score + 0.7 * later - 0.4 * sex + shift)
    missing = rng.random(size) < expit(0.6 * score - 0.4 * later + 0.8 * np.cos(3 * level) - 1.2)
    rows = Rows(
        arms,
        arm,
        np.where(missing, MISSING, event),
        np.ones_like(arm),
        weight=rng.uniform(1, 4, size) if features.get("weights") else None,
        cluster=cluster if clusters else None,
        instrument=level if levels else None,
        levels=levels or 1,
        covariates=(Term(values=score), Term(sex), *[Term(site)] * bool(sites)),
    )
    if features.get("later"):
        rows = replace(
            rows, auxiliaries=(Term(values=np.where(rng.random(size) < 0.15, np.nan, later)),)
        )
    if features.get("visits"):
        first = np.digitize(later + rng.normal(size=size), [-0.7, 0.7])
        left = np.where(missing, rng.integers(3, size=size), 2)
        lacks = [(left <= visit) | (rng.random(size) < 0.1) for visit in range(2)]
        auxiliaries = (
            Term(np.where(lacks[0], 3, first), unknown=lacks[0]),
            Term(values=np.where(lacks[1], np.nan, later)),
        )
        rows = replace(rows, auxiliaries=auxiliaries)
    if features.get("reasons"):
        rows = replace(rows, reason=rng.choice([0, 1, FOLLOWS_MODEL], size), reasons=2)
    return rows


def unit_weights(rows):
    return np.ones(len(rows.arm)) if rows.weight is None else rows.weight / rows.weight.mean()


def matrix(rows, terms, scale=None):
    """The columns, arms and the instrument first, and their priors' scales."""
    columns, scales = [*np.eye(rows.arms)[rows.arm].T], [10] * rows.arms
    for term in (*[Term(rows.instrument)] * (rows.instrument is not None), *terms):
        if term.levels is not None:
            count = term.levels.max() + 1
            columns += [*np.eye(count)[term.levels].T]
            scales += [scale if count > 5 else 2.5] * count
        else:
            known, weights = ~np.isnan(term.values), unit_weights(rows)
            mean = np.average(term.values[known], weights=weights[known])
            sd = np.average((term.values[known] - mean) ** 2, weights=weights[known]) ** 0.5
            columns += [
                np.where(known, (term.values - mean) / sd, 0),
                *[~known] * (not known.all()),
            ]
            scales += [2.5] * (1 + (not known.all()))
    return np.column_stack(columns), np.array(scales, dtype=float)


def mode(x, scales, y, weights):
    """The coefficients, and the log of the Laplace marginal likelihood."""
    beta = np.zeros(len(scales))
    for _ in range(8):
        p = expit(x @ beta)
        curvature = x.T * (weights * p * (1 - p)) @ x + np.diag(scales**-2)
        beta += np.linalg.solve(curvature, x.T @ (weights * (y - p)) - beta / scales**2)
    fit = weights @ (y * np.log(p) + (1 - y) * np.log1p(-p)) - np.sum((beta / scales) ** 2) / 2
    return beta, fit - np.log(scales).sum() - np.linalg.slogdet(curvature)[1] / 2


def imputed_risks(rows, scales, weights):
    """μ′, where every pattern has enough people. `scales` are the τ that predict each row."""
    lost, outcomes = rows.outcome == MISSING, 1.0 * (rows.outcome == EVENTS)
    known = np.array([term.known for term in rows.auxiliaries], bool).reshape(-1, len(lost)).T
    risks = np.full(len(lost), np.nan)

    def predict(pattern, fitted, predicted):
        terms = (*rows.covariates, *compress(rows.auxiliaries, pattern))
        x, priors = matrix(rows, terms, scales[predicted][0])
        risks[predicted] = expit(x @ mode(x, priors, outcomes, weights * fitted)[0])[predicted]
        outcomes[predicted & lost] = risks[predicted & lost]

    for pattern in sorted(np.unique(known[lost], axis=0), key=sum, reverse=True):
        own = lost & (known == pattern).all(axis=1)
        fitted = (known >= pattern).all(axis=1) & ~own
        predict(pattern, fitted, own | (fitted & pattern.all()))
    if (rest := np.isnan(risks)).any():
        predict([], rest, rest)
    return risks


def fitted_scales(rows):
    order = np.argsort(rows.cluster, kind="stable") if rows.cluster is not None else slice(None)
    rows = tidy(rows)
    fits = working_models(rows, Designs.of(rows))
    event, missing, *imputed = (
        fit.precisions[-1] ** -0.5 for fit in (fits.event, fits.missing, *fits.imputed.fits)
    )
    by_row = np.empty(len(rows.arm))
    by_row[order] = np.take(imputed, fits.imputed.source)
    return event, missing, by_row


def figures(rows, scales, kept=1):
    """`[part, arm, figure]`. `scales` are the large factor's τ in μ, e and each row's μ′."""
    weights, lost, event = (
        unit_weights(rows) * kept,
        rows.outcome == MISSING,
        rows.outcome == EVENTS,
    )
    designs = [matrix(rows, rows.covariates, scale) for scale in scales[:2]]
    targets = (event, weights * ~lost), (lost, weights)
    betas = [mode(*design, *target)[0] for design, target in zip(designs, targets, strict=True)]
    imputed = imputed_risks(rows, scales[2], weights)
    levels = [] if rows.instrument is None else range(rows.levels)

    def odds(values, among):
        return logit(np.average(values, weights=weights * among))

    def part(arm, level):
        x, own = designs[0][0].copy(), rows.arm == arm
        x[:, : rows.arms] = np.eye(rows.arms)[arm]
        if level is not None:
            x[:, rows.arms : rows.arms + rows.levels] = np.eye(rows.levels)[level]
            own &= rows.instrument == level
        mu, e = expit(x @ betas[0]), expit(x @ betas[1])
        pi, r, m = (
            odds(values, among) - odds(values, among * own)
            for values, among in ((mu, 1 - e), (e, 1), (mu, e))
        )
        found = [expit(odds(event, own & ~lost) + pi), expit(odds(lost, own) + r)]
        offsets = [odds(imputed, own & lost) + m - odds(imputed, own & ~lost) - pi]
        left = own & lost
        for group in [*range(rows.reasons), FOLLOWS_MODEL] * bool(rows.reasons):
            members = left & (rows.reason == group)
            if group != FOLLOWS_MODEL:
                found.append(expit(odds(members, left)))
            offsets.append(odds(imputed, members) - odds(imputed, own & lost))
            left &= ~members
        return found + offsets

    return np.array([[part(arm, level) for arm in range(rows.arms)] for level in [None, *levels]])


def covariance(rows, scales):
    """Of the flattened figures, by the full delete-one jackknife."""
    units = np.arange(len(rows.arm)) if rows.cluster is None else rows.cluster
    replicates = [figures(rows, scales, units != unit).ravel() for unit in np.unique(units)]
    return np.cov(np.transpose(replicates), ddof=0) * (len(replicates) - 1)
