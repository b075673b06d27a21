"""Look at what a zip archive would unpack to, before any of it is."""

import zipfile

from physiosynth.errors import InputError

_MAX_MEMBERS = 10_000


def members(archive: zipfile.ZipFile) -> list[zipfile.ZipInfo]:
    """List the members, whose stated sizes can then be relied on."""
    found = archive.infolist()
    if len(found) > _MAX_MEMBERS:
        raise InputError(f"it has {len(found):,} parts and the limit is {_MAX_MEMBERS:,}; split it")
    # Python unpacks the other methods whole, whatever size a member states.
    if any(each.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for each in found):
        raise InputError("it is a zip archive with unusual compression; unpack it")
    return found
