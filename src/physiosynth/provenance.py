"""Which code and which machine made a result."""

import os
import platform
import subprocess
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from physiosynth import project


def _git(*arguments: str) -> str | None:
    """Ask git about the checkout that the running code is in, if there is one."""
    checkout = project.CONF.parent
    if not (checkout / ".git").exists():
        return None
    try:
        return subprocess.check_output(["git", *arguments], cwd=checkout, text=True).strip()
    except (OSError, subprocess.CalledProcessError):
        return None


def _commit() -> dict[str, Any]:
    commit, changes = _git("rev-parse", "HEAD"), _git("status", "--porcelain", "src", "conf")
    return {} if commit is None or changes is None else {"commit": commit, "dirty": bool(changes)}


def history() -> frozenset[str] | None:
    """List the checkout's commits. A wheel, an archive or a shallow clone cannot tell: None."""
    is_whole = _git("rev-parse", "--is-shallow-repository") == "false"
    commits = _git("rev-list", "HEAD") if is_whole else None
    return frozenset(commits.split()) if commits else None


def processor() -> str:
    """Name the CPU."""
    listing = Path("/proc/cpuinfo")
    lines = listing.read_text().splitlines() if listing.exists() else []
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return next(names, platform.processor() or platform.machine())


@cache
def describe(gpu: str | None = None) -> dict[str, Any]:
    """Give the "version" and "hardware", and in a git checkout also "commit" and "dirty"."""
    hardware = f"{processor()}, {os.cpu_count()} cores" + (f", {gpu}" if gpu else "")
    return {"version": version("physiosynth"), "hardware": hardware} | _commit()
