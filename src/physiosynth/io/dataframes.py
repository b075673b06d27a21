"""Write data frames as CSV that is safe to open in a spreadsheet, and read results back."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

from physiosynth.io.atomic import atomic

if TYPE_CHECKING:
    import pandas as pd


def write_csv(
    frame: "pd.DataFrame", path: str | Path, index: bool = False, missing: str = ""
) -> None:
    """Write `frame` as UTF-8. Text that a spreadsheet would run gets a leading apostrophe."""
    safe = frame.copy()
    for position, dtype in enumerate(frame.dtypes):
        if dtype.kind not in "biufcmM":
            safe.isetitem(position, frame.iloc[:, position].astype(object).map(escaped))
    safe = safe.rename(index=escaped, columns=escaped)
    for axis in (safe.index, safe.columns):
        axis.names = [escaped(name) for name in axis.names]
    with atomic(Path(path)) as scratch:
        # With this terminator the csv module quotes a cell that holds either kind of line break.
        safe.to_csv(scratch, index=index, na_rep=missing, lineterminator="\r\n")


def escaped(value: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would run."""
    if not isinstance(value, str | Path):
        return value
    text = str(value)
    is_formula = text.startswith(("\t", "\r")) or text.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{text}" if is_formula else text


def unescaped(text: str) -> str:
    """Take off the apostrophe that `write_csv` puts before text that a spreadsheet would run."""
    return re.sub(r"^'(?=[\t\r]|\s*[=+\-@])", "", text)


def read_csv(path: Path) -> "pd.DataFrame":
    """Read a table of results. A label like "NA" stays text; only empty cells are missing."""
    import pandas as pd

    return pd.read_csv(path, dtype={"label": str}, keep_default_na=False, na_values=[""])
