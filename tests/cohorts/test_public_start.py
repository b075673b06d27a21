"""A public model's people reach a private fit in their own units, or the model is refused."""

from dataclasses import replace

import numpy as np
import pytest

from physiosynth import InputError
from physiosynth.models.cohort_file import open_cohort
from physiosynth.synthesis.cohort.registration import restore_beat
from physiosynth.synthesis.private.public_people import PublicPeople, drawn_in_units
from physiosynth.synthesis.private.records import public_schema


def drawn(model):
    has = np.zeros((3, len(model.sampler.labels)), np.float32)
    return drawn_in_units(model, has, np.random.default_rng(0))


def test_each_leads_noise_and_beat_follow_its_own_step():
    model, factors = open_cohort("ecg12"), np.geomspace(0.2, 5, 12)
    adc = replace(model.schema.adc, step=model.schema.adc.step * factors)
    population = replace(model.sampler.population, schema=replace(model.schema, adc=adc))
    before = drawn(model)
    after = drawn(replace(model, sampler=replace(model.sampler, population=population)))
    factors = factors[adc.independent, None]
    assert after["bands"] == pytest.approx(before["bands"] + 2 * np.log(factors), abs=1e-4)
    assert after["level"] == pytest.approx(before["level"] * factors, rel=1e-4)
    old, new = (restore_beat(p["beat"][0], p["beat_scales"][0], 1)[1] for p in (before, after))
    assert np.abs(new - old * factors).max() < 0.05 * np.abs(new).max()


def test_a_start_that_cannot_give_a_lead_is_refused():
    one_lead, channels = open_cohort("monitor"), ("II", "V1")
    schema = public_schema(500, 5000, channels, "ecg")
    public = PublicPeople(schema, channels, ("mV", "mV"), one_lead, one_lead)
    with pytest.raises(InputError, match="lacks one of the cohort's leads"):
        public.draw(np.zeros((2, len(one_lead.sampler.labels))), np.random.default_rng(0))
