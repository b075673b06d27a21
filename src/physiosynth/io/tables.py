"""Read result tables, and write ones that are safe to open in a spreadsheet."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from physiosynth.io.atomic import atomic

if TYPE_CHECKING:
    import pandas as pd


def write_csv(
    frame: "pd.DataFrame", path: str | Path, index: bool = False, missing: str = ""
) -> None:
    """Write `frame` as UTF-8. Text that a spreadsheet would run gets a leading apostrophe.

    Parameters
    ----------
    frame : DataFrame
        The table.
    path : str or Path
        The file, which is replaced atomically.
    index : bool
        Whether to write the row labels.
    missing : str
        The text for a missing value.
    """
    safe = frame.copy()
    for position, dtype in enumerate(frame.dtypes):
        if dtype.kind not in "biufcmM":
            safe.isetitem(position, frame.iloc[:, position].astype(object).map(_as_text))
    safe = safe.rename(index=_as_text, columns=_as_text)
    for axis in (safe.index, safe.columns):
        axis.names = [_as_text(name) for name in axis.names]
    with atomic(Path(path)) as scratch:
        # With this terminator the csv module quotes a cell that holds either kind of line break.
        safe.to_csv(scratch, index=index, na_rep=missing, lineterminator="\r\n")


def _as_text(value: Any) -> Any:
    if not isinstance(value, str | Path):
        return value
    text = str(value)
    is_formula = text.startswith(("\t", "\r")) or text.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{text}" if is_formula else text


def read_csv(path: Path) -> "pd.DataFrame":
    """Read a table of results.

    Parameters
    ----------
    path : Path
        The CSV file.

    Returns
    -------
    DataFrame
        The table. A label such as "NA" or "1" stays text; only empty cells are missing.
    """
    import pandas as pd

    return pd.read_csv(path, dtype={"label": str}, keep_default_na=False, na_values=[""])
