"""Gathers and prints what `explain` shows about one version of a day."""

import datetime as dt
import json
from typing import Any

from flows.cli.support.printing import print_line, print_table
from nokcurve.definitions.method import Method
from nokcurve.errors import WarehouseError
from nokcurve.models.svensson import PARAMETERS
from nokcurve.report import exports
from warehouse.queries.stored_curve import StoredCurve

_QUOTE_COLUMNS = [
    "name",
    "rate_pct",
    "clean_price",
    "accepted",
    "error_bp",
    "reason",
    "detail",
    "line",
]


def facts_of(curve: StoredCurve, date: dt.date, version: int | None) -> dict[str, Any]:
    versions = curve.versions(date)
    if versions.empty:
        raise WarehouseError(
            f"{curve.name} has not been run for {date}. Run `nokcurve run --date {date}`."
        )
    version = len(versions) if version is None else version
    if not 1 <= version <= len(versions):
        raise WarehouseError(f"{curve.name} {date} has versions 1 to {len(versions)}.")
    day = exports.records(versions)[version - 1]
    market, method = curve.definitions(day["settings_hash"])
    return {
        "day": day,
        **{
            table: curve.of_version(table, date, version)
            for table in ("quotes", "parameters", "validations")
        },
        **{view: curve.events(view, date) for view in ("overrides", "alerts")},
        "versions": versions,
        "settings": {
            "market": market.model_dump(mode="json"),
            "method": method.model_dump(mode="json"),
        },
    }


def print_facts(facts: dict[str, Any]) -> None:
    day = facts["day"]
    simulated = ", simulated" if day["simulated"] else ""
    print_line(
        f"{day['curve']} {day['trade_date']}, version {day['version']}: {day['status']}{simulated}"
    )
    for text in filter(None, [day["reason"], day["notes"]]):
        print_line(f"  {text}")
    if not day["takes_effect"]:
        print_line("  This rerun failed, so the earlier curve stands.")
    print_line(
        f"  Written {day['recorded_at_utc']} UTC by nokcurve {day['software_version']}, flow run "
        f"{day['flow_run_id']}"
    )
    print_line("\nAttempts\n  " + (day["attempts"] or "none").replace("\n", "\n  "))
    quotes = facts["quotes"]
    tables = {
        "Sources": quotes[["source", "checksum"]].drop_duplicates(),
        "Quotes": quotes[_QUOTE_COLUMNS].dropna(axis=1, how="all"),
        "Fit": facts["parameters"][["model", "rmse_bp", *PARAMETERS, "active_bounds"]],
        "Failed expectations": facts["validations"].query("not success").iloc[:, 3:7],
        "Overrides": facts["overrides"].iloc[:, 2:],
        "Alerts": facts["alerts"][["raised_at_utc", "delivery", "title"]],
        "Versions": facts["versions"][
            ["version", "recorded_at_utc", "status", "takes_effect", "settings_hash", "quotes_hash"]
        ],
    }
    for title, table in tables.items():
        if len(table):
            print_line(f"\n{title}")
            print_table(table)
    market, method = facts["settings"]["market"], facts["settings"]["method"]
    print_line(
        f"\nSettings: market {market['name']}, method {method['name']} (--format json has them all)"
    )
    shown = Method.model_validate(method).model_dump(mode="json", exclude_defaults=True)
    for key, value in ({"model": method["model"], "errors": method["errors"]} | shown).items():
        if key not in ("name", "description"):
            for item in value if key == "premia" else [value]:
                print_line(f"  {key}: {json.dumps(item, ensure_ascii=False)}")
