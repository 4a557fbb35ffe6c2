import math

import pytest

import partid
from partid.families.catalogue import PRESETS, named_model, parse_model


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
        ("__import__('os')", "no model"),
    ],
)
def test_bad_text_names_the_cause(text, message):
    with pytest.raises(partid.PartidError, match=message):
        named_model(text)
