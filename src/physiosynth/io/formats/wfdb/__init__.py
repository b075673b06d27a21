"""WFDB records: a header, signal files and annotation files."""
