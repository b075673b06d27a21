"""Remember what was written, so that it can be told from a user's own files.

A receipt is an empty file in the user's cache folder, named by a digest of the output's name, its
bytes and its origin. It tells nothing about a patient, and nothing is left beside the output. A
lost receipt costs only an `--overwrite`.
"""

import hashlib
import os
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_KEPT = 400  # in each of 256 folders, so the oldest go after about 100,000 outputs


def keep_receipt(*facts: str) -> None:
    for path in _places(facts):
        with suppress(OSError):
            path.parent.parent.mkdir(0o700, parents=True, exist_ok=True)
            path.parent.mkdir(exist_ok=True)
            path.touch()
            if len(receipts := list(path.parent.iterdir())) > _KEPT:
                min(receipts, key=os.path.getmtime).unlink()
            return


def has_receipt(*facts: str) -> bool:
    return any(map(os.path.exists, _places(facts)))


def _places(facts: tuple[str, ...]) -> Iterator[Path]:
    """Yield the receipt's place in the cache, then one for a home that cannot be written to."""
    name = hashlib.sha256(ascii(facts).encode()).hexdigest()
    cache = os.path.expanduser(os.environ.get("XDG_CACHE_HOME") or "~/.cache")  # noqa: PTH111
    if not cache.startswith("~"):
        yield Path(cache, "physiosynth", "receipts", name[:2], name[2:])
    user = os.getuid() if hasattr(os, "getuid") else 0
    spare = Path(tempfile.gettempdir(), f"physiosynth-receipts-{user}")
    if not spare.exists() or spare.lstat().st_uid == user:
        yield spare / name[:2] / name[2:]
