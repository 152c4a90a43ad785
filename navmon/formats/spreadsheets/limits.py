"""How large a file may be. Each limit is checked before the work that it guards."""

MEGABYTE = 1024 * 1024
FILE_BYTES = 200 * MEGABYTE
UNPACKED_BYTES = 1024 * MEGABYTE
ROWS = 2_000_000
COLUMNS = 1024
SHEET_CELLS = 40_000_000  # rows × columns: a sheet is held in memory as a full grid
HEADER_SEARCH_ROWS = 50
PROBLEMS = 200
ROWS_SET_ASIDE = 10_000
