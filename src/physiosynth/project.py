"""Where things are: the shipped configuration, and the project being worked in."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
# A wheel carries conf/ inside the package; a checkout has it at the top level.
CONF = PACKAGE / "conf" if (PACKAGE / "conf").is_dir() else PACKAGE.parents[1] / "conf"
PIPELINES = CONF.parent / "pipelines"  # a wheel has their claims and results


def root() -> Path:
    """Find the nearest DVC project around the working folder, or else the working folder."""
    here = Path.cwd()
    return next((folder for folder in (here, *here.parents) if (folder / ".dvc").is_dir()), here)


def conf() -> Path:
    """Find the project's `conf/` if it is laid out like ours, or else the shipped one.

    Many unrelated projects have a `conf/config.yaml` too.
    """
    own = root() / "conf"
    is_ours = all((own / name).exists() for name in ("config.yaml", "profile", "recipe"))
    return own if is_ours else CONF


def pipelines() -> Path:
    """Find the project's `pipelines/` if it holds any claims, or else the shipped one."""
    own = root() / "pipelines"
    return own if any(own.glob("*/claims.yaml")) else PIPELINES


def choices(group: str) -> dict[str, Path]:
    """Map each option of a config group, such as "experiment", to its file."""
    folder = conf() / group
    paths = sorted(folder.rglob("*.yaml"))
    return {path.relative_to(folder).with_suffix("").as_posix(): path for path in paths}
