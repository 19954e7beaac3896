"""`nokcurve status`: whether every curve is up to date, and what to do if not."""

import datetime as dt
import sys
from contextlib import nullcontext
from typing import Annotated

from flows.cli.support.options import (
    Curves,
    Home,
    TableOrJson,
    date_option,
)
from flows.runtime.imports import slow_imports

_STORE_SECONDS = 60


def status(
    *,
    date: Annotated[
        dt.date | None, date_option("judge as if this trade date were the last one due")
    ] = None,
    curve: Curves = None,
    format: TableOrJson = "table",
    home: Home = None,
) -> int:
    """Show freshness, gaps and failures; exit 1 if unhealthy."""
    with slow_imports():
        from flows.cli.support.printing import print_line
        from nokcurve.config import Config
        from nokcurve.definitions.meetings import calendar_warning
        from nokcurve.report import exports
        from tasks.delivery import unknown_urls
        from warehouse.operations import outbox, permissions, run_markers
        from warehouse.queries import health
        from warehouse.store import Store, WarehouseDamagedError

    config = Config.load(home)
    schedule, store = config.settings.schedule, Store(config.home)
    night = schedule.local_date(schedule.last_overdue(dt.datetime.now(dt.UTC)))
    problems, curves = store.problems(), []
    held = (
        store.exists
        and permissions.may_write(store)
        and not run_markers.is_free(store, _STORE_SECONDS)
    )
    if held:
        problems.append(f"A run has held the store for {_STORE_SECONDS} seconds, and may hang.")
    try:
        with store.reading() if store.exists and not held else nullcontext() as connection:
            curves = [
                health.curve_health(
                    connection, each, date or each.due_date(night), schedule.look_back_days
                )
                for each in config.curves(curve)
                if not held
            ]
    except WarehouseDamagedError as error:
        problems = problems or [str(error)]
    undelivered = [letter.title for letter in outbox.pending_messages(store) if letter.owed]
    unknown = unknown_urls(config.settings.alerts)
    today = date or schedule.today()
    markets = {each.market.name: each.market for each in config.curves(curve)}
    ends = {name: market.meetings.ends(today) for name, market in markets.items()}
    warnings = [text for name in ends if (text := calendar_warning(ends[name], today, name))]
    killed = list(run_markers.dead_runs(store).values())
    healthy = all(each.healthy for each in curves)
    healthy &= not (undelivered or killed or unknown or problems)
    if format == "json":
        listed = [
            vars(each)
            | {"healthy": each.healthy}
            | {
                kind: [{"trade_date": d, "reason": r} for d, r in getattr(each, kind).items()]
                for kind in ("failed", "degraded", "unusual")
            }
            for each in curves
        ]
        sys.stdout.write(
            exports.to_json(
                {
                    "healthy": healthy,
                    "curves": listed,
                    "undelivered_alerts": undelivered,
                    "killed_runs": killed,
                    "unknown_alert_urls": unknown,
                    "warehouse_problems": problems,
                    "warnings": warnings,
                }
            )
        )
        return 0 if healthy else 1
    for each in curves:
        latest = (
            f"the latest curve is from {each.latest_date}"
            if each.latest_date
            else "there is no curve yet"
        )
        print_line(f"{each.curve}: {each.verdict}; {latest}, and {each.expected_date} is due")
        if each.gaps:
            advice = f"`nokcurve backfill --start {each.gaps[0]}` fills those that have quotes"
            print_line(f"  not run: {', '.join(map(str, each.gaps))} ({advice})")
        for kind in ("failed", "degraded", "unusual"):
            for day, reason in getattr(each, kind).items():
                print_line(f"  {day} {kind}: {reason}")
    for warning in warnings:
        print_line(f"WARNING: {warning}")
    for problem in problems:
        print_line(f"UNHEALTHY: {problem}")
    for title in undelivered:
        print_line(f"UNHEALTHY: this alert has not been delivered yet: {title}")
    for number in unknown:
        print_line(f"UNHEALTHY: alert URL {number} is not one that Apprise knows")
    for title in killed:
        print_line(f"UNHEALTHY: the run {title} was stopped or killed")
    return 0 if healthy else 1
