"""Where things are: the shipped configuration, and the project being worked in."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
# A wheel carries conf/ inside the package; a checkout has it at the top level.
CONF = PACKAGE / "conf" if (PACKAGE / "conf").is_dir() else PACKAGE.parents[1] / "conf"
PIPELINES = CONF.parent / "pipelines"  # a wheel has their claims and results


def root() -> Path:
    """The nearest DVC project around the working folder, or else that folder."""
    here = Path.cwd()
    return next((folder for folder in (here, *here.parents) if (folder / ".dvc").is_dir()), here)


def choices(group: str) -> dict[str, Path]:
    """The options of a config group, and their files."""
    paths = sorted((CONF / group).rglob("*.yaml"))
    return {path.relative_to(CONF / group).with_suffix("").as_posix(): path for path in paths}
