"""Install each dependency's lowest version in a scratch environment, and run use.py there.

It runs again with the numerical libraries of constraints.txt, as old readers break on new ones.
"""

import re
import subprocess
import sys
import tempfile
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
NUMERICAL = r"^(?:numpy|pandas|scipy)==.*"


def lowest_versions() -> list[str]:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    extras = project["optional-dependencies"]
    ranges = project["dependencies"] + extras["mne"] + extras["slurm"]
    return [each.partition(",")[0].replace(">=", "==") for each in ranges]


def check(folder: Path) -> None:
    venv.create(folder, with_pip=True)
    python = folder / ("Scripts" if sys.platform == "win32" else "bin") / "python"
    newest = re.findall(NUMERICAL, (ROOT / "constraints.txt").read_text("utf-8"), re.M)
    for packages in [*lowest_versions(), ROOT], newest:
        subprocess.run(
            [python, "-m", "pip", "install", "-q", "--no-compile", *packages], check=True
        )
        subprocess.check_call([python, "-I", ROOT / "tests" / "lowest" / "use.py"])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        check(Path(scratch))
    print("The lowest versions work.")
