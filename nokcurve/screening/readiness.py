"""Decides whether a night's input is complete, or worth waiting for."""

import pandas as pd

from nokcurve.quotes import reasons
from nokcurve.quotes.table import accepted
from nokcurve.screening.sequence import Screened

# Bonds mature and drop out, so their number is compared, not their names.
_MIN_SHARE_OF_SECURITIES = 0.8


def lacking(day: Screened, usual: pd.DataFrame) -> list[str]:
    """Return a sentence for each way in which the day falls short of the `usual` quotes.

    A day is incomplete if a usual rate is absent or rejected, if it has securities and fewer than
    80% of the usual number of quotes are accepted, or if it is refused.
    """
    quotes = day.quotes
    if quotes.empty:
        return ["No quotes have arrived."]
    # What the method or the operator leaves out does not count as missing.
    arrived_intact = quotes["reason"].isin(["", reasons.EXCLUDED, *reasons.ROUTINE])
    rates = set(usual["name"][usual["tenor"].notna()])
    # If there is no earlier curve, every rate that has arrived is expected to pass.
    wanted = rates if len(usual) else set(quotes["name"][quotes["tenor"] != ""])
    messages = []
    absent = sorted(rates - set(quotes["name"]))
    if absent:
        messages.append(f"Missing since the last curve: {', '.join(absent)}.")
    rejected = quotes[quotes["name"].isin(wanted - set(quotes["name"][arrived_intact]))]
    for (code, detail), names in rejected.groupby(["reason", "detail"], sort=False)["name"]:
        messages.append(f"Rejected as {code}: {', '.join(names)} ({detail}).")
    count = int(accepted(quotes).sum())
    if len(usual) > len(rates) and count < _MIN_SHARE_OF_SECURITIES * len(usual):
        messages.append(f"{count} quotes were accepted, and the last curve had {len(usual)}.")
    return messages or [f"Too little has arrived ({reason})." for reason in day.refusals.values()]
