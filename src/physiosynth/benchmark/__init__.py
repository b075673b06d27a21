"""The benchmark: fixed splits, and one protocol for every generator's samples."""
