"""Import options that settle what a spreadsheet's cells leave ambiguous."""

from typing import Annotated, Literal

from msgspec import Meta, Struct


class LocaleOptions(Struct, frozen=True, kw_only=True, omit_defaults=True):
    dates: Literal["dmy", "mdy"] | None = None
    """Whether the day or the month comes first."""
    decimal: Literal["point", "comma"] | None = None
    years_from: Annotated[int, Meta(ge=1000, le=9900)] | None = None
    """The first of the hundred years in which a two-digit year lies."""


class SheetOptions(LocaleOptions, frozen=True, kw_only=True):
    map: list[str] = []
    """Each is `Header=term`, or `Header=` to leave a column out."""
    key: str | None = None
    """The column that identifies a row's record from one import to the next."""
    sheet: str | None = None
    header_row: Annotated[int, Meta(ge=1)] | None = None
    separator: str | None = None
    """What separates the cells of a text file: one character, or `tab`."""
    split: str | None = None
    """What separates the values in a cell, or `none`."""
