"""Parse delimited text: its lines, cells, titles, layout and time column."""
