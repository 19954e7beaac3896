"""The warnings on a day's outlook from overnight quotes, a sentence or two at a time."""

from collections.abc import Iterator

from nokcurve.outlook.meetings import STEP_PCT
from nokcurve.outlook.overnight.initial_level import UNUSUAL_GAP_PCT, Decision
from nokcurve.outlook.overnight.step_model import OUTLIER_PCT, Contract, StepFit

# With no fixings, a gap this far from the usual one is more likely a wrong quote or key rate.
_UNUSUAL_QUOTED_GAP_PCT = 0.07
_WARN_NOISE_PCT, _WARN_LEVEL_SD_PCT = 0.01, 0.025


def on_key_rate(
    assumed: str, decision: Decision, key_pct: float, *, overdue: bool
) -> Iterator[str]:
    if assumed:
        yield f"No key rate was given, so it is taken from {assumed}."
    if decision.unidentified:
        yield (
            f"No quote shows what the last meeting decided. If that was not {key_pct:g}%, the "
            "difference is counted in the next meeting's change."
        )
    if decision.size_pct:
        yield (
            f"Overnight quotes show a decision of {100 * decision.size_pct:+.0f} bp, which the key "
            f"rate of {key_pct:.4g}% does not show yet. The path starts from there."
        )
    if overdue:
        yield "Give the new key rate."


def on_gap(
    key_pct: float, usual_pct: float, excess_pct: float, sd_pct: float, *, has_fixings: bool
) -> Iterator[str]:
    """The gap is `usual_pct` + `excess_pct`, to within `sd_pct`."""
    gap = usual_pct + excess_pct
    if abs(excess_pct) >= (UNUSUAL_GAP_PCT if has_fixings else _UNUSUAL_QUOTED_GAP_PCT):
        yield (
            f"The overnight rate seems to lie {100 * gap:+.0f} bp from the key rate of "
            f"{key_pct:.4g}%. Check the nearest quote and the key rate, which for a target range "
            "is its middle."
        )
    elif sd_pct > _WARN_LEVEL_SD_PCT and not has_fixings:
        yield (
            f"No fixing or quote shows today's overnight rate, so it is taken to be "
            f"{key_pct + gap:.2f}%. Any error in that is in the next meeting's change."
        )
    if abs(excess_pct) > STEP_PCT:
        closing = abs(excess_pct) - STEP_PCT
        yield f"The path assumes that {100 * closing:.0f} bp of it closes at the next meeting."


def on_quotes(fit: StepFit, contracts: list[Contract]) -> Iterator[str]:
    if abs(fit.interim_pct) >= OUTLIER_PCT:
        kept = [contract for contract in contracts if contract.name not in fit.left_out]
        nearest = min(kept, key=lambda contract: contract.days[-1])
        yield (
            f"Check {nearest.name}: it prices a move of {100 * fit.interim_pct:+.0f} bp before the "
            "next meeting. That is a decision between meetings, a strained market or a wrong "
            "quote. The meeting's change counts from today's key rate."
        )
    if fit.left_out:
        yield f"Left out, as at odds with the other quotes: {', '.join(fit.left_out)}."
    if fit.suspect:
        yield f"Check {' or '.join(fit.suspect)}: only unusually large steps explain it."
    if fit.noise_pct >= _WARN_NOISE_PCT:
        yield (
            f"The overnight quotes contradict each other by {100 * fit.noise_pct:g} bp or more, "
            "so the figures for single meetings are rough."
        )


def on_probabilities(withheld: int) -> Iterator[str]:
    """`withheld` counts the meetings that have none."""
    if withheld:
        which = "The next meeting has" if withheld == 1 else "The meetings have"
        yield (
            f"{which} no probabilities, as a decision cannot be told from a change in the "
            "overnight rate's gap to the key rate."
        )
