"""This is the readers' entry point: it reads any number of inputs into one table of quotes."""

import os
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, TypeAlias, TypedDict, Unpack

import pandas as pd

from nokcurve.definitions.catalogue import DEFAULT_MARKET, Catalogue
from nokcurve.definitions.market import FUTURES, Market
from nokcurve.definitions.source_settings import Compounding, PriceFormat, ReadOptions, Unit
from nokcurve.errors import InputError, InputWarning
from nokcurve.quotes import reasons
from nokcurve.quotes.columns import ReadQuotes
from nokcurve.quotes.future_key_rates import future_key_rate_warnings
from nokcurve.readers.io.files import files_in
from nokcurve.readers.layouts.rate_units import LikeDecimalsError
from nokcurve.readers.market_choice import find_market, market_advice
from nokcurve.readers.merge import combine, preference, resolve_duplicates
from nokcurve.readers.read import Reading, UnknownNamesError, load_input, read

Input: TypeAlias = str | os.PathLike[str] | pd.DataFrame
Inputs: TypeAlias = Input | Sequence[Input]
_MAX_SHOWN = 5


class Options(TypedDict, total=False):
    """These are the fields of `ReadOptions`, repeated for editors and type checkers."""

    unit: Unit | None
    date_format: str | None
    sheet: str | None
    encoding: str | None
    columns: Mapping[str, str]
    quote_type: Literal["zero", "par"] | None
    compounding: Compounding | None
    price_format: PriceFormat | None
    maturity_unit: Literal["years", "months", "days"] | None
    prefer: Sequence[str]


def read_quotes(
    source: Inputs, *, market: str | Market | None = None, **options: Unpack[Options]
) -> ReadQuotes:
    """Read quotes into a table with a row per quote, in percent.

    Anything that is left out gives an InputWarning.

    Args:
        source: A file, a folder or a DataFrame, or a list of them.
        market: A market's name. The default is `nok`, unless the names are another market's.
        **options: Settings for what a file does not state, such as `unit="decimal"`.

    Raises:
        InputError: If the input cannot be read, or can be read in two ways.

    Example:
        >>> quotes = nokcurve.read_quotes("rates.xlsx")
        >>> table = quotes.pivot(index="trade_date", columns="name", values="rate_pct")
    """
    sources = [source] if isinstance(source, str | os.PathLike | pd.DataFrame) else list(source)
    batch = read_all(sources, market, ReadOptions.build(options, "read_quotes"), Catalogue())
    refuse_conflicts(batch.quotes)
    for message in batch.warnings:
        warnings.warn(message, InputWarning, stacklevel=2)
    batch.quotes.attrs["market"] = batch.market if isinstance(market, Market) else batch.market.name
    return batch.quotes


@dataclass(frozen=True)
class Batch:
    """A batch holds the merged quotes of several inputs, and the reading of each input."""

    quotes: pd.DataFrame
    market: Market
    readings: list[Reading]
    warnings: list[str]


def read_all(
    sources: Sequence[Input],
    market: str | Market | None,
    options: ReadOptions,
    catalogue: Catalogue,
) -> Batch:
    """Read and merge the inputs in one market, which is inferred from their names if it is None.

    Unlike `read_quotes`, this returns its warnings, and leaves conflicting quotes in the table.
    """
    inputs, messages = _expand_folders(sources)
    chosen = catalogue.market(market) if isinstance(market, str) else market
    found: dict[int, Reading] = {}
    try:
        if chosen is None:
            chosen, found = find_market(inputs, options, catalogue)
        readings = _read_each(inputs, found, chosen, options)
    except UnknownNamesError as error:
        advice = market_advice(error.names, chosen.name if chosen else DEFAULT_MARKET, catalogue)
        raise UnknownNamesError(f"{error} {advice}".strip(), error.names) from None
    messages += [warning for reading in readings for warning in reading.warnings]
    unknown = list(dict.fromkeys(name for reading in readings for name in reading.unknown))
    if market is None and (advice := market_advice(unknown, chosen.name, catalogue)):
        messages.append(f"The market {chosen.name} was assumed, and names were left out. {advice}")
    quotes = resolve_duplicates(
        combine(readings), lambda rows: preference(rows["source"], options.prefer)
    )
    messages += [*unreadable_cell_warnings(quotes), *future_key_rate_warnings(quotes, chosen)]
    return Batch(quotes, chosen, readings, messages)


def _read_each(
    inputs: list[Path | pd.DataFrame],
    done: dict[int, Reading],
    market: Market,
    options: ReadOptions,
) -> list[Reading]:
    """Read the inputs that are not `done`.

    One that looks like decimals is read again last, with the others' futures to show its unit.
    """
    readings, refusals = dict(done), {}
    for index, item in enumerate(inputs):
        try:
            readings[index] = done.get(index) or read(*load_input(item), market, options)
        except LikeDecimalsError as error:
            refusals[index] = error
    if refusals:
        quotes = combine(list(readings.values()))
        names = [name for name, one in market.instruments.items() if one.kind in FUTURES]
        futures = quotes[quotes["instrument"].isin(names)]
        for index, refusal in refusals.items():
            if futures.empty:
                raise refusal
            readings[index] = read(*load_input(inputs[index]), market, options, futures)
    return [readings[index] for index in range(len(inputs))]


def refuse_conflicts(quotes: pd.DataFrame) -> None:
    """Raise an InputError for the first quote that has two different values."""
    conflicts = quotes["detail"][quotes["reason"] == reasons.CONFLICT]
    if len(conflicts):
        raise InputError(f"{conflicts.iloc[0]}.")


def unreadable_cell_warnings(quotes: pd.DataFrame) -> list[str]:
    """Return a warning for each of the first few unreadable cells, and one that counts the rest."""
    details = quotes["detail"][quotes["reason"] == reasons.UNREADABLE].unique()
    lines = [f"{detail}. It is left out." for detail in details[:_MAX_SHOWN]]
    if len(details) > _MAX_SHOWN:
        lines.append(f"{len(details) - _MAX_SHOWN} more cells could not be read.")
    return lines


def _expand_folders(sources: Sequence[Input]) -> tuple[list[Path | pd.DataFrame], list[str]]:
    """Replace each folder by its quote files, and return a warning for each of its other files."""
    inputs: list[Path | pd.DataFrame] = []
    messages: list[str] = []
    for source in sources:
        if isinstance(source, pd.DataFrame):
            inputs.append(source)
        elif Path(source).is_dir():
            files, skipped = files_in(Path(source))
            inputs += files
            messages += skipped
        else:
            inputs.append(Path(source))
    if not inputs:
        raise InputError(f"There are no quote files in {', '.join(map(str, sources))}.")
    return inputs, messages
