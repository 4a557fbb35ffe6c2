import math

import pytest

import partid
from partid.core.defaults import PAPER_SETTINGS
from partid.families.catalogue import PRESETS, model_text, named_model, parse_model
from tests.messages import refused


@pytest.mark.parametrize("name", PRESETS)
def test_a_spec_reads_back_to_its_model(name):
    found, model = named_model(name.upper())
    assert found == name
    assert parse_model(model.spec) == model


def test_text_composes_what_objects_do():
    name, model = named_model(
        "My model = Threshold(0.5, 2e+0) + control:odds_ratio(2,inf) + treated:beta(2,3) "
        "+ prior(1,1,.5,.5)"
    )
    assert name == "my model"
    assert model.model == partid.Model(
        partid.ThresholdInstrument((0.5, 2)),
        control_bias=partid.OddsRatioBias(2, math.inf),
        treated_bias=partid.BetaBias(2, 3),
        prior=(1, 1, 0.5, 0.5),
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sat-or-nromal", "Did you mean 'sat-or-normal'"),
        ("", "no model"),
        ("exact+normal", "instrument twice"),
        ("mar+positive", "takes only a prior"),
        ("normal(wide)", "must hold numbers"),
        ("treated:exact", "Only a bias assumption"),
        ("sat=exact", "name of a preset"),
        ("positive+treated:negative", "bias"),
        ("odds-ratio", "odds"),
        ("imor(0,1)", r"pooled\+imor\(0,1\)"),
        ("control:mar+treated:reference", "Only a pooled model"),
        ("pooled+heckman", "no model"),
        ("__import__('os')", "no model"),
    ],
)
def test_bad_text_names_the_cause(text, message):
    with pytest.raises(partid.PartidError, match=message):
        named_model(text)


def test_every_preset_but_heckman_has_a_twin():
    for name in PRESETS:
        twin = named_model(name)[1].twin
        assert twin == (None if "heckman" in name else named_model(f"pooled-{name}")[1].spec)


def test_a_pooled_object_is_its_text():
    model = partid.Model(treated_bias=partid.ImorBias(-0.7, 0.5), pooled=True)
    assert named_model("treated:imor(-0.7, .5) + Pooled")[1].model == model
    assert model_text(model, PAPER_SETTINGS) == "pooled+treated:imor(-0.7,0.5)"


def test_a_subclass_is_refused_only_if_it_changes_the_mathematics():
    class Renamed(partid.PositiveBias):
        def clause(self, words, pooled=False):
            return "they did well"

    class Shifted(partid.PositiveBias):
        @property
        def log_odds_ratios(self):
            return 1.0, math.inf

    assert model_text(partid.Model(bias=Renamed()), PAPER_SETTINGS) == "positive"
    with refused("models", "Shifted", "log_odds_ratios"):
        model_text(partid.Model(bias=Shifted()), PAPER_SETTINGS)
