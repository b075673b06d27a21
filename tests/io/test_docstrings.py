import doctest

import pytest

from physiosynth.io import Recording, Segments, read, write


@pytest.mark.parametrize("documented", [read, write, Recording, Segments])
def test_the_example_runs(documented, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (example,) = (test for test in doctest.DocTestFinder().find(documented) if test.examples)
    assert doctest.DocTestRunner().run(example).failed == 0
