"""Declares the options that several commands share, and the helpers that declare an option."""

import datetime as dt
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from cyclopts import Parameter, Token

from flows.cli.support import values


def option(
    help: str, metavar: str, read: Callable[[str], object] = values.text, **more: Any
) -> Parameter:
    """Declare an option with one value, which `read` parses. If it is repeated, the last wins.

    Left to itself, cyclopts would take the words "none" and "null" for no value.
    """

    def convert(_: type, tokens: Sequence[Token]) -> object:
        return read(tokens[-1].value)

    return Parameter(help=help, metavar=metavar, converter=convert, n_tokens=1, **more)


def repeated(
    help: str, metavar: str, read: Callable[[str], object] = values.text, **more: Any
) -> Parameter:
    """Declare an option that may be repeated. Its values make a tuple."""

    def convert(_: type, tokens: Sequence[Token]) -> tuple[object, ...]:
        return tuple(read(token.value) for token in tokens)

    return Parameter(
        help=help,
        metavar=metavar,
        converter=convert,
        n_tokens=1,
        accepts_keys=False,
        show_default=False,
        **more,
    )


def flag(help: str, **more: Any) -> Parameter:
    return Parameter(help=help, show_default=False, **more)


def date_option(help: str) -> Parameter:
    return option(help, "DATE", values.date)


Home = Annotated[
    str | None, option("default: $NOKCURVE_HOME, else ~/.nokcurve", "FOLDER", values.folder)
]
Curve = Annotated[str | None, option("default: the first configured", "NAME")]
Curves = Annotated[str | None, option("default: all curves", "NAME")]
TradeDate = Annotated[dt.date, date_option("the trade date")]
DateOrLatest = Annotated[dt.date | None, date_option("one trade date; default: the latest")]
Start = Annotated[dt.date | None, date_option("default: the first there is")]
End = Annotated[dt.date | None, date_option("default: the last there is")]
Format = Literal["table", "csv", "json"]
TableOrJson = Literal["table", "json"]


@Parameter(name="*", group="What a file cannot say about itself")
@dataclass(frozen=True, kw_only=True)
class Reading:
    unit: Literal["percent", "decimal", "bp"] | None = None
    date_format: Annotated[str | None, option("like %d/%m/%Y", "FORMAT", values.date_format)] = None
    sheet: Annotated[str | None, option("default: every sheet with a header", "NAME")] = None
    encoding: Annotated[str | None, option("default: UTF-8, UTF-16 or Windows-1252", "NAME")] = None
    quote_type: Annotated[
        Literal["zero", "par"] | None, Parameter(help="of plain yields by maturity")
    ] = None
    compounding: Annotated[
        Literal["continuous", "annual", "semiannual"] | None, Parameter(help="of plain zero rates")
    ] = None
    price_format: Annotated[
        Literal["decimal", "32nds", "per-1", "per-1000"] | None,
        Parameter(help="of prices like 100.124 or 995.2"),
    ] = None
    maturity_unit: Annotated[
        Literal["years", "months", "days"] | None, Parameter(help="of bare numbers")
    ] = None
    column: Annotated[
        tuple[values.Pair, ...],
        repeated("read a column as date, ignore, nibor_3m...", "OLD=NEW", values.pair),
    ] = ()
    prefer: Annotated[
        tuple[str, ...], repeated("the file that wins a disagreement", "PATTERN", str)
    ] = ()

    def as_read_options(self) -> dict[str, object]:
        """Return the options that were set, validated, under their `ReadOptions` names."""
        from nokcurve.definitions.source_settings import ReadOptions

        fields = {
            "unit": self.unit,
            "date_format": self.date_format,
            "sheet": self.sheet,
            "encoding": self.encoding,
            "quote_type": self.quote_type,
            "compounding": self.compounding,
            "price_format": self.price_format,
            "maturity_unit": self.maturity_unit,
            "prefer": list(self.prefer),
            "columns": {pair.name: pair.value for pair in self.column},
        }
        options: dict[str, object] = {name: value for name, value in fields.items() if value}
        ReadOptions.build(options, "The options")
        return options


@Parameter(name="*", group="Changes to the method")
@dataclass(frozen=True, kw_only=True)
class MethodChanges:
    stabilised: Annotated[bool, flag("keep the parameters steady from day to day")] = False
    settings: Annotated[
        tuple[values.Pair, ...],
        repeated(
            "change a setting, like robust=true or bounds.tau=[0.5,10]",
            "KEY=VALUE",
            values.pair,
            name="--set",
        ),
    ] = ()


@Parameter(name="*")
@dataclass(frozen=True, kw_only=True)
class Selection:
    """The curve, maturities and days to analyse."""

    curve: Annotated[
        str | None, option("a stored curve, or a file of published parameters", "NAME", str)
    ] = None
    years: Annotated[
        list[float] | None,
        option("maturities; for errors, the buckets' edges", "1,5,10", values.maturities),
    ] = None
    start: Start = None
    end: End = None
    home: Home = None

    def maturities(self) -> dict[str, Any]:
        """Return `years` as a keyword argument, or nothing so that the default applies."""
        return {"years": self.years} if self.years else {}


@Parameter(name="*", group="A file of parameters")
@dataclass(frozen=True, kw_only=True)
class ParameterFile:
    prefix: Annotated[
        str, option("of the parameters' columns, like ALL_", "TEXT", show_default=False)
    ] = ""
    unit: Annotated[Literal["percent", "decimal"] | None, Parameter(help="of the betas")] = None


DEFAULT_SELECTION = Selection()
PLAIN_FILE = ParameterFile()
DEFAULT_READING = Reading()
NO_CHANGES = MethodChanges()


Files = Annotated[tuple[str, ...], repeated("quote files or folders", "FILE", str)]

MarketName = Annotated[
    str | None, option("default: nok, unless the names are plainly another's", "NAME")
]

MethodName = Annotated[str | None, option("see `nokcurve methods`; default: the market's", "NAME")]

OnlyDate = Annotated[dt.date | None, date_option("only this trade date")]


AsOf = Annotated[
    dt.datetime | None,
    option("as it was known then; UTC unless it has an offset", "TIME", values.moment),
]


SomeFiles = Annotated[
    tuple[str, ...], repeated("quotes and key rates; default: what is stored", "FILE", str)
]

DateOrAll = Annotated[dt.date | None, date_option("default: every date; in a table, the last")]


@Parameter(name="*")
@dataclass(frozen=True, kw_only=True)
class OutlookSource:
    """How to fit the files that are named or, if there are none, which stored curve to read."""

    market: MarketName = None
    method: MethodName = None
    curve: Curve = None
    home: Home = None
    changes: MethodChanges = NO_CHANGES
    reading: Reading = DEFAULT_READING


DEFAULT_SOURCE = OutlookSource()


Quotes = Annotated[
    tuple[str, ...],
    repeated(
        "files or folders to read instead of the sources", "PATH", values.path, consume_multiple=1
    ),
]

# A home that is a file is refused later, where that can be alerted.
UnattendedHome = Annotated[
    str | None, option("default: $NOKCURVE_HOME, else ~/.nokcurve", "FOLDER", values.path)
]

CurveOrMarket = Annotated[
    str | None, option("a configured curve or a market; default: all curves", "NAME")
]
