"""`pooled-mar` and g-computation, against R's glm and the survey package."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import expit

from partid import fit_partid
from tests.r.running import needs_r, run_script, succeeded

pytestmark = needs_r

CLUSTERS = 60
# Each result is an estimate and its standard error.
SCRIPT = """
suppressMessages(library(survey))
people <- read.csv("people.csv")
standardised <- function(weights, data, terms) {
  data$weights <- weights / mean(weights)
  fit <- glm(reformulate(terms, "y"), quasibinomial, data, weights = weights)
  risk <- function(level) {
    weighted.mean(predict(fit, transform(data, arm = level), type = "response"), weights)
  }
  risk(1) - risk(0)
}
terms <- c("arm", "score", "group")
jackknifed <- function(ids, weights, terms) {
  design <- svydesign(ids, weights = weights, data = people)
  found <- withReplicates(
    as.svrepdesign(design, type = "JK1"), function(w, data) standardised(w, data, terms)
  )
  c(coef(found), SE(found))
}
sandwich <- function(design) {
  fit <- svyglm(y ~ arm, design)
  c(coef(fit)[2], SE(fit)[2])
}
people$one <- 1
both <- svydesign(~cluster, weights = ~weight, data = people)
risk <- svyciprop(~y, both, na.rm = TRUE)
cat(jsonlite::toJSON(list(
  glm = jackknifed(~1, ~one, terms),
  clusters = jackknifed(~cluster, ~one, terms),
  both = jackknifed(~cluster, ~weight, terms),
  weights = sandwich(svydesign(~1, weights = ~weight, data = people)),
  unadjusted = sandwich(both),
  risk = c(coef(risk), SE(risk)),
  risk_limits = confint(risk)[1, ]
), digits = 10))
"""


@pytest.fixture(scope="module")
def people():
    rng, size = np.random.default_rng(0), 600
    cluster = rng.integers(CLUSTERS, size=size)
    arm, group = cluster % 2, rng.integers(3, size=size)
    score = rng.normal(0.4 * arm)
    shift = rng.normal(0, 0.7, CLUSTERS)[cluster]
    event = rng.random(size) < expit(0.5 * arm + score + 0.4 * group + shift - 0.8)
    missing = rng.random(size) < expit((2 * arm - 1) * score - 1.5)
    columns = {"arm": arm, "score": score, "group": np.array(list("abc"))[group]}
    design = {"cluster": cluster, "weight": rng.uniform(1, 3, size) * (1 + group)}
    return pd.DataFrame({"y": np.where(missing, np.nan, event), **columns, **design})


@pytest.fixture(scope="module")
def in_r(people, tmp_path_factory):
    folder = tmp_path_factory.mktemp("survey")
    people.to_csv(folder / "people.csv", index=False)
    return json.loads(succeeded(run_script("reticulate", SCRIPT, folder)))


ADJUSTED, BOTH = "y ~ arm + score + group", {"cluster": "cluster", "weights": "weight"}


def fitted(people, formula, **design):
    return fit_partid(people, formula, models="pooled-mar", draws=100_000, seed=1, **design)


@pytest.mark.parametrize(
    ("name", "formula", "design"),
    [
        ("glm", ADJUSTED, {}),
        ("clusters", ADJUSTED, {"cluster": "cluster"}),
        ("both", ADJUSTED, BOTH),
        ("weights", "y ~ arm", {"weights": "weight"}),
        ("unadjusted", "y ~ arm", BOTH),
        ("risk", "y ~ 1", BOTH),
    ],
)
def test_pooled_mar_has_rs_estimate_and_interval(people, in_r, name, formula, design):
    found = fitted(people, formula, **design).summary().iloc[0]
    estimate, error = in_r[name]
    reach = error * stats.t.ppf(0.975, CLUSTERS - 2 if "cluster" in design else np.inf)
    # As for the reference analyses, 5% of the interval's width.
    expected = pytest.approx([estimate, estimate - reach, estimate + reach], abs=reach / 10)
    assert list(found[["estimate", "conf_low", "conf_high"]]) == expected


def test_design_based_standard_analyses_have_surveys_figures(people, in_r):
    difference, risk = (
        fitted(people, formula, **BOTH).familiar_analyses().iloc[0]
        for formula in ("y ~ arm", "y ~ 1")
    )
    expected = [in_r["unadjusted"][0], in_r["risk"][0]]
    assert [difference["estimate"], risk["estimate"]] == pytest.approx(expected, abs=1e-6)
    # The jackknife exceeds the sandwich by about the clusters' leverage.
    error = (difference["conf_high"] - difference["estimate"]) / stats.t.ppf(0.975, CLUSTERS - 2)
    assert error == pytest.approx(in_r["unadjusted"][1], rel=2 / CLUSTERS)
    assert [risk["conf_low"], risk["conf_high"]] == pytest.approx(in_r["risk_limits"], abs=0.002)
