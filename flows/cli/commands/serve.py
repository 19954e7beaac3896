"""`nokcurve serve`: run the Prefect server and the nightly schedule."""

from contextlib import ExitStack
from typing import Annotated

from flows.cli.support import values
from flows.cli.support.options import (
    UnattendedHome,
    option,
)
from flows.runtime.imports import load, slow_imports


def serve(
    *,
    host: Annotated[str | None, option("default: 127.0.0.1", "HOST")] = None,
    port: Annotated[int | None, option("default: 4200", "PORT", values.port)] = None,
    home: UnattendedHome = None,
) -> None:
    """Run the Prefect server, its UI and the nightly schedule."""
    with slow_imports():
        from flows.cli.support.launch import alerting, configured
        from flows.cli.support.printing import print_line
        from flows.server import discovery as server
        from nokcurve.config import ALERT_URLS_VARIABLE
        from warehouse.store import Store

    config = configured(home, "serve")
    address = config.settings.server
    with alerting(config.home, "serve"), ExitStack() as stack:
        Store(config.home).prepare()
        api = stack.enter_context(
            server.for_serving(config.home, host or address.host, port or address.port)
        )
        serving = load("flows.server.serve")
        from tasks.delivery import unknown_urls

        def ready() -> None:
            schedule = config.settings.schedule
            print_line(f"Serving nightly ({schedule.cron}, {schedule.timezone}) and backfill.")
            if not config.settings.alerts.all_urls():
                print_line(
                    f"No alert URL is set, so nobody will be woken. Set {ALERT_URLS_VARIABLE}."
                )
            for number in unknown_urls(config.settings.alerts):
                print_line(
                    f"Alert URL {number} is not one that Apprise knows, so it will wake nobody."
                )
            print(f"The UI is at {api.ui}", flush=True)

        serving.serve(config, api.is_up, ready)
    print_line("Stopped.")
