"""When the user names no market, choose the one that knows most of the input's names."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from nokcurve.definitions.catalogue import DEFAULT_MARKET, Catalogue
from nokcurve.definitions.market import Market, instruments_of_kind
from nokcurve.definitions.source_settings import ReadOptions
from nokcurve.errors import InputError
from nokcurve.readers.detect.quote_names import Names
from nokcurve.readers.layouts.rate_units import LikeDecimalsError
from nokcurve.readers.parse.labels import normalise
from nokcurve.readers.read import Reading, UnknownNamesError, load_input, read


def find_market(
    inputs: Sequence[Path | pd.DataFrame], options: ReadOptions, catalogue: Catalogue
) -> tuple[Market, dict[int, Reading]]:
    """Return the market of the first input that holds more than key rates.

    That input's reading is returned too, under its index, so that it need not be read twice. An
    input whose market or unit is unclear is passed over, as a later one may settle that.
    """
    refusals: list[InputError] = []
    for index, item in enumerate(inputs):
        try:
            market, reading = _read_in_any_market(*load_input(item), options, catalogue)
        except (LikeDecimalsError, UnknownNamesError) as error:
            refusals.append(error)
            continue
        policy = instruments_of_kind(market, "policy")
        only_key_rates = all(
            "rate_pct" in rows and rows["instrument"].isin(policy).all() for rows in reading.frames
        )
        if market.name != DEFAULT_MARKET or not only_key_rates:
            return market, {index: reading}
    if refusals:
        raise refusals[0]
    return market, {}


def _read_in_any_market(
    content: bytes | pd.DataFrame, label: str, options: ReadOptions, catalogue: Catalogue
) -> tuple[Market, Reading]:
    """Read in the default market, unless exactly one other market knows more of the names."""
    default = catalogue.market(DEFAULT_MARKET)
    try:
        reading = read(content, label, default, options)
    except UnknownNamesError as error:
        if (other := _best_market(error.names, 0, catalogue)) is None:
            raise
    else:
        names = Names(default)
        known = sum(bool(names.quote(n)) for a in reading.reports for n in a.understood.values())
        if (other := _best_market(reading.unknown, known, catalogue)) is None:
            return default, reading
    return other, read(content, label, other, options)


def _best_market(unknown: list[str], to_beat: int, catalogue: Catalogue) -> Market | None:
    """Return the one market that knows the most of these names, if that is over `to_beat`."""
    if len(unknown) <= to_beat:
        return None
    best, winners = _best_matches(unknown, catalogue)
    return winners[0] if best > to_beat and len(winners) == 1 else None


def _best_matches(unknown: list[str], catalogue: Catalogue) -> tuple[int, list[Market]]:
    """Return the highest count of these names that any market knows, and the markets with it."""
    scores = []
    for market in map(catalogue.market, catalogue.market_names()):
        names = Names(market, guessing=True)
        found = [
            getattr(names.quote(n), "instrument", names.security_type(n))
            for n in unknown[:99]
            if normalise(n)
        ]
        usable = [name for name in found if name and market.instruments[name].real == market.real]
        scores.append((len(usable), market))
    best = max(score for score, _ in scores)
    return best, [market for score, market in scores if best and score == best]


def market_advice(unknown: list[str], tried: str, catalogue: Catalogue) -> str:
    """Suggest the other markets that know these names, or that have the skipped rows' currency."""
    if not unknown:
        return ""
    markets = _best_matches(unknown, catalogue)[1] or [
        market
        for market in map(catalogue.market, catalogue.market_names())
        if f"(currency {market.currency})" in unknown
    ]
    options = [f"--market {market.name}" for market in markets if market.name != tried]
    return f"If the quotes are another market's, pass {' or '.join(options)}." if options else ""
