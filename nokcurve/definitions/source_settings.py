"""Defines the sources of quotes, and the options for reading them."""

import datetime as dt
import re
from typing import Literal
from urllib.parse import urlsplit

from pydantic import Field, field_validator, model_validator

from nokcurve.core.definition import Definition

Unit = Literal["percent", "decimal", "bp"]
Compounding = Literal["continuous", "annual", "semiannual"]
PriceFormat = Literal["decimal", "32nds", "per-1", "per-1000"]


class ReadOptions(Definition):
    unit: Unit | None = None
    date_format: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    columns: dict[str, str] = Field(default_factory=dict)
    quote_type: Literal["zero", "par"] | None = None
    # The compounding of plain zero rates. By default, continuous.
    compounding: Compounding | None = None
    price_format: PriceFormat | None = None
    # The unit of maturities that are bare numbers.
    maturity_unit: Literal["years", "months", "days"] | None = None
    # Patterns of file names, best first, for files that disagree on a quote.
    prefer: tuple[str, ...] = ()

    @field_validator("date_format")
    @classmethod
    def _is_a_date_format(cls, value: str | None) -> str | None:
        day = dt.datetime(2005, 8, 31)
        try:
            is_valid = value is None or dt.datetime.strptime(day.strftime(value), value) in (
                day,
                day.replace(day=1),
            )
        except re.error:  # It has a part twice.
            is_valid = False
        if not is_valid:
            raise ValueError(
                'it must hold a month and a year, like "%d/%m/%Y" or for month-ends "%Y%m"'
            )
        return value

    @field_validator("encoding")
    @classmethod
    def _is_an_encoding(cls, value: str | None) -> str | None:
        try:
            "".encode(value or "utf-8")
        except LookupError as error:
            raise ValueError(str(error)) from None
        return value


class Source(ReadOptions):
    """A file, a folder, or a URL template with `{start}`, `{end}`, `{date}` or `{year}`."""

    path: str | None = None
    url: str | None = Field(default=None, repr=False)
    name: str | None = None
    # Header name to the environment variable that holds its value.
    secret_headers: dict[str, str] = Field(default_factory=dict)
    priority: int = 0
    days_late: int = Field(default=0, ge=0, le=20)
    empty_on_404: bool = False
    timeout_seconds: float = Field(default=60, gt=0)
    retries: int = Field(default=4, ge=0, le=10)
    backoff_seconds: float = Field(default=2, ge=0)

    @model_validator(mode="after")
    def _has_one_address(self) -> "Source":
        if (self.path is None) == (self.url is None):
            raise ValueError("a source needs either path or url")
        if self.url is not None:
            day = dt.date(2005, 8, 31)
            try:
                url = urlsplit(self.url.format(start=day, end=day, date=day, year=day.year))
            except (KeyError, IndexError, ValueError, AttributeError, TypeError):
                raise ValueError("url may hold only {start}, {end}, {date} and {year}") from None
            if url.scheme not in ("http", "https") or not url.hostname:
                raise ValueError("url must start with http:// or https:// and a host")
        return self

    @property
    def label(self) -> str:
        """The name for logs and the warehouse. A URL's path and query may hold a secret."""
        return self.name or self.path or str(urlsplit(self.url or "").hostname)
