from physiosynth.io.dataframes import read_csv  # noqa: F401  TEMPORARY

# isort: split
from physiosynth.io.dataframes import write_csv  # noqa: F401  TEMPORARY
