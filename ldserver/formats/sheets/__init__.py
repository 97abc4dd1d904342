"""Spreadsheets: CSV, TSV and XLSX, read by a profile and written from one."""
