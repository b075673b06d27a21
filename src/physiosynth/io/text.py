"""Turn users' bytes into text, and spell the names in it in a form that can be compared."""

import re
import unicodedata
from functools import lru_cache

from physiosynth.errors import InputError

# Among many digits, a lone µ or é fits a Thai or Chinese code page as well as any other. Digits
# are the same in all of them, so one code page is enough to keep the numbers right.
_ENCODINGS = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
_MAX_CACHED_BYTES = 4096


def decode(data: bytes) -> str:
    """Decode text in the encoding that chardet finds."""
    import chardet

    data = data.removesuffix(b"\x1a")  # DOS's end of file
    found = chardet.detect(data, include_encodings=_ENCODINGS, max_bytes=len(data) + 1)
    if not found["encoding"]:
        raise InputError(
            "it is not text, nor any binary format that is read; "
            "unpack or export it or, if it is a WFDB signal file, add its .hea file"
        )
    return data.decode(found["encoding"], "replace")


_decode_cached = lru_cache(4096)(decode)


def decode_header(data: bytes) -> str:
    """Decode a header. A cohort's are read several times, so short ones are cached by content."""
    return _decode_cached(data) if len(data) <= _MAX_CACHED_BYTES else decode(data)


@lru_cache(4096)  # a day's annotations repeat a few texts
def decode_field(field: bytes) -> str:
    """Decode a text inside a binary file, without its padding and control characters."""
    field = re.sub(rb"[\0-\x1f]", b" ", field).strip()
    return field.decode() if field.isascii() else decode(field)


def to_ascii(text: str) -> str:
    """Spell a name or unit in the printable ASCII that headers allow."""
    text = unicodedata.normalize("NFKD", text).replace("μ", "u").replace("Ω", "Ohm")
    return " ".join(re.sub(r"[^ -~]", "", " ".join(text.split())).split())


def split_units(title: str) -> tuple[str, str]:
    """Split "ECG (mV)" into "ECG" and "mV". A comment that ends the header line is dropped."""
    title = re.sub(r"\s#\s+[a-z].*", "", title)
    match = re.fullmatch(r"(.*\S)\s*[(\[]([^()\[\]]*)[)\]]", title.strip())
    return (match[1], match[2].strip()) if match else (title.strip(), "")


def fold(name: str) -> str:
    """Strip a name of its case, padding and trailing punctuation."""
    words = unicodedata.normalize("NFKC", name).casefold().replace("_", " ").split()
    return " ".join(words).rstrip(".,;:!*-/ ")
