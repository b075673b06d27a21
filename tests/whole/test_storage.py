"""The keys of a model file do not follow the names of fields."""

from dataclasses import dataclass

import numpy as np
import pytest

from physiosynth.synthesis import storage
from physiosynth.synthesis.renderer import TemplateRenderer
from physiosynth.synthesis.templates import CycleTemplate


def test_a_field_is_stored_under_its_listed_key():
    template = CycleTemplate(np.ones((1, 3)), np.zeros((0, 1, 3)))
    arrays = storage.pack(TemplateRenderer(np.array([2]), None, [template]), "a")
    keys = "channels", "shapes.0.mean", "shapes.0.components", "shapes.length"
    assert arrays.keys() == {f"a.{key}" for key in keys}
    again = storage.unpack(TemplateRenderer, "a", arrays)
    assert again.warp is None and again.templates[0].mean.tolist() == [[1, 1, 1]]


def test_a_renamed_field_cannot_be_saved_until_it_is_listed():
    @dataclass
    class CycleTemplate:
        average: np.ndarray

    with pytest.raises(KeyError, match="average"):
        storage.pack(CycleTemplate(np.ones(1)), "a")
