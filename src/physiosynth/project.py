"""Where things are: the shipped configuration and models, and the project being worked in."""

from pathlib import Path

from physiosynth.errors import InputError

PACKAGE = Path(__file__).resolve().parent
# A wheel carries conf/ inside the package; a checkout has it at the top level.
CONF = PACKAGE / "conf" if (PACKAGE / "conf").is_dir() else PACKAGE.parents[1] / "conf"
PIPELINES = CONF.parent / "pipelines"  # a wheel has their claims and results
SHIPPED = PACKAGE / "models" / "shipped"  # every named model's card, and the cohort models
# These weights lie with the published results that they gave.
_PUBLISHED_MODELS = {
    "belo2017": "belo2017/results/ecg/models/f1o01.safetensors",
    "zhu2019": "zhu2019/results/tuned_cnn/models/ecg.safetensors",
    "hazra2020": "hazra2020/results/paper_ecg/models/ecg.safetensors",
    "flow": "extra/results/flow/models/ecg.safetensors",
}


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


def shipped_models() -> dict[str, Path]:
    """Map the name of each model that comes with the package to its file."""
    files = {file.stem: file for file in sorted(SHIPPED.glob("*.safetensors"))}
    files |= {name: PIPELINES / path for name, path in _PUBLISHED_MODELS.items()}
    return {name: file for name, file in files.items() if file.is_file()}


def model_file(model: str | Path) -> Path:
    """Find a model's file from its path, or else from the name of a shipped model."""
    if Path(model).is_file():
        return Path(model)
    if str(model) not in (shipped := shipped_models()):
        names = " or ".join(", ".join(shipped).rsplit(", ", 1))
        raise InputError(
            f"{model} is not a file; give the path of a .safetensors model, or {names}"
        )
    return shipped[str(model)]
