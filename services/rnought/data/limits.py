"""The limits on data. They keep reading any file quick."""

UNPACKED_BYTES = 200_000_000  # of a file, and of what is in a workbook or an archive
CELLS = 10_000_000  # of a table, counting the empty ones
COLUMNS = 20_000
SELECTED_CELLS = 1_000_000  # of the rows that a job uses
TIMES = 100_000  # of a series, with its gaps filled
