"""Fixed limits on spreadsheets."""

MAX_SHEET_CELLS = 5_000_000

MAX_SHEET_COLUMNS = 2_000

MAX_WORKBOOK_MIB = 512
"""The size that an XLSX file may expand to."""
