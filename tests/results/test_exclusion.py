from tests.trials import fit_counts


def faults(fit):
    return {model["model"]: model["fault"] for model in fit.to_dict()["models"]}


def test_a_heckman_model_that_fits_poorly_is_marked_everywhere():
    fit = fit_counts("instrument-false", models=["mar", "heckman"], draws=1000)
    assert faults(fit) == {"mar": None, "heckman": "a poor fit to the data"}
    for text in (repr(fit), fit._repr_html_()):
        assert "heckman †" in text


def test_one_samplers_failure_does_not_exclude_the_other():
    fit = fit_counts("acupuncture", models=["heckman", "heckman-gibbs"], draws=40)
    assert faults(fit) == {"heckman": None, "heckman-gibbs": "not computed reliably"}
