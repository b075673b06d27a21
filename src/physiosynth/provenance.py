"""Which code and which machine made a result."""

import os
import platform
import subprocess
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from physiosynth import project


def _commit() -> dict[str, Any]:
    """Find the commit of the running code, if it runs from a checkout."""
    checkout = project.CONF.parent

    def git(*arguments: str) -> str:
        return subprocess.check_output(["git", *arguments], cwd=checkout, text=True).strip()

    if not (checkout / ".git").exists():
        return {}
    try:
        commit, changes = git("rev-parse", "HEAD"), git("status", "--porcelain", "src", "conf")
    except (OSError, subprocess.CalledProcessError):
        return {}
    return {"commit": commit, "dirty": bool(changes)}


def _processor() -> str:
    listing = Path("/proc/cpuinfo")
    lines = listing.read_text().splitlines() if listing.exists() else []
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return next(names, platform.processor() or platform.machine())


@cache
def describe() -> dict[str, Any]:
    """Give the "version" and "hardware", and in a git checkout also "commit" and "dirty"."""
    hardware = f"{_processor()}, {os.cpu_count()} cores"
    return {"version": version("physiosynth"), "hardware": hardware} | _commit()
