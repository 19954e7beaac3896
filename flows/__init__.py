"""The ways in: the Prefect flows, and the `nokcurve` command."""

import tasks  # noqa: F401 (turns Prefect's telemetry off before anything can import Prefect)
