"""`make` with a Python that will not do, and an installation that cannot be written to."""

import os
import shlex
import shutil
import subprocess
import sys
import tomllib

import pytest
from packaging.specifiers import SpecifierSet

from physiosynth import project

ROOT = project.CONF.parent


@pytest.fixture
def make_with(tmp_path):
    """Run `make` with a Python that first runs `startup`, and that can make no environment."""
    for name in "Makefile", "pyproject.toml", "constraints.txt":
        shutil.copy(ROOT / name, tmp_path)
    python = tmp_path / "my python"
    obey = "exec(sys.argv[2]) if sys.argv[1] == '-c' else sys.exit(f'ran {sys.argv[1:]}')"

    def make(startup):
        if startup:
            # A `#!` line could not hold the path of a Python that has a space in it.
            call = shlex.join([sys.executable, "-c", f"import sys\n{startup}\n{obey}"])
            python.write_text(f'#!/bin/sh\nexec {call} "$@"\n')
            python.chmod(0o755)
        command = ["make", f"PYTHON={python}"]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)

    return make


@pytest.mark.parametrize("minor", range(10, 16))
def test_make_accepts_the_versions_that_the_package_allows(make_with, minor):
    allowed = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["requires-python"]
    errors = make_with(f"sys.version_info = (3, {minor}, 1)").stderr
    assert ("needs Python" not in errors) == (f"3.{minor}.1" in SpecifierSet(allowed))


@pytest.mark.parametrize(
    ("startup", "cause"), [(None, "is missing"), ("sys.modules['ensurepip'] = None", "no venv")]
)
def test_make_names_what_is_missing_and_how_to_pick_another_python(
    make_with, tmp_path, startup, cause
):
    done = make_with(startup)
    assert done.returncode and cause in done.stderr and "make PYTHON=" in done.stderr
    assert not (tmp_path / ".venv").exists()


def test_make_replaces_a_half_made_environment(make_with, tmp_path):
    (tmp_path / ".venv" / "bin").mkdir(parents=True)
    assert "ran ['-m', 'venv', '--clear', '.venv']" in make_with("pass").stderr


def test_kernels_compile_where_no_cache_can_be_written(tmp_path):
    # Files in the place of the cache folders stop root too, which permissions would not.
    package = tmp_path / "physiosynth"
    shutil.copytree(project.PACKAGE, package, ignore=shutil.ignore_patterns("__pycache__"))
    for source in package.rglob("__init__.py"):
        source.with_name("__pycache__").touch()
    home = tmp_path / "home"
    home.touch()
    environment = {"HOME": str(home), "PYTHONPATH": str(tmp_path), "PATH": os.environ["PATH"]}
    code = (
        "import physiosynth.layers.simd, physiosynth.dsp.denoisers\n"
        "from physiosynth.metrics.distances import frechet\n"
        "print(frechet([[0, 1]], [[0, 4]])[0])"
    )
    printed = subprocess.check_output([sys.executable, "-c", code], env=environment)
    assert float(printed) == 3


def test_a_cached_kernel_is_compiled_again_only_when_code_that_it_calls_changes(tmp_path):
    (tmp_path / "caller.py").write_text(
        "from pathlib import Path\n"
        "import called\n"
        "from physiosynth.dsp.compiled import jit\n"
        "def read():\n"
        "    return called.VALUE\n"
        "read = jit(read, calls_into=[Path(called.__file__)])\n"
        "print(read(), len(read.stats.cache_hits))\n"
    )
    printed = []
    for value in 1, 1, 20:
        (tmp_path / "called.py").write_text(f"VALUE = {value}")
        printed += subprocess.check_output([sys.executable, tmp_path / "caller.py"]).split()
    assert list(map(int, printed)) == [1, 0, 1, 1, 20, 0]
