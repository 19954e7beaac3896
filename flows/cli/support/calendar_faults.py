"""Warns of likely mistakes in the calendar of meetings that a command's results rest on."""

import logging

from nokcurve.config import Config
from nokcurve.definitions.market import Market
from nokcurve.errors import ConfigError

log = logging.getLogger("nokcurve")


def configured_market(config: Config, curve: str) -> Market | None:
    """Return a stored curve's market with its latest calendar, if the curve is still configured."""
    try:
        return config.curve(curve).market
    except ConfigError:
        return None


def log_calendar_faults(market: Market | None) -> None:
    for fault in market.meetings.faults(market.name) if market else []:
        log.warning(fault)
