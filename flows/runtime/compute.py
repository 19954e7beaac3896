"""Chooses where the fits run, and makes concurrent runs take turns to write."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
from filelock import FileLock

from nokcurve.config import Compute, CurveSpec
from nokcurve.errors import ConfigError
from nokcurve.fitting.batch import usable_cores
from tasks.base import log
from tasks.fit import Fitted, Job, fit
from tasks.steps import Chain, TimedOutError
from tasks.validate import Validated
from warehouse.store import Store

Fitter = Callable[[CurveSpec, Validated], list[Fitted]]
_WORKER_SECONDS = 60


@contextmanager
def writer_lock(store: Store) -> Iterator[None]:
    """Let one run write at a time, because a day's screening depends on the days stored before."""
    lock = FileLock(store.lock_file("turn"))  # `store.lock` would close the run's session.
    try:
        lock.acquire(timeout=0)
    except TimeoutError:
        log().info("Another run is writing. Waiting for it.")
        store.release()
        seconds = Chain.current().seconds
        try:
            lock.acquire(timeout=seconds or -1)
        except TimeoutError:
            raise TimedOutError("The wait for another run", seconds or 0) from None
    try:
        yield
    finally:
        lock.release()


@contextmanager
def fitter(compute: Compute) -> Iterator[Fitter]:
    """Yield a function that fits days, on this machine's cores or on a Dask cluster.

    In both cases only this process writes to the warehouse.
    """

    def here(curve: CurveSpec, validated: Validated) -> list[Fitted]:
        quotes, threads = validated.changes.screened.fittable, compute.threads or usable_cores()
        if quotes.empty:
            return []
        return [fit(curve, Job(quotes, threads))]

    if compute.dask_address is None:
        yield here
        return
    try:
        from prefect_dask import DaskTaskRunner
    except ImportError:
        raise ConfigError(
            "compute.dask_address needs the dask extra: pip install '.[dask]'."
        ) from None
    runner: Any = DaskTaskRunner(address=compute.dask_address)

    def on_cluster(curve: CurveSpec, validated: Validated) -> list[Fitted]:
        quotes = validated.changes.screened.fittable
        if quotes.empty:
            return []
        runner.client.wait_for_workers(1, timeout=_WORKER_SECONDS)
        dates = quotes["trade_date"].unique()
        parts = np.array_split(dates, min(sum(runner.client.nthreads().values()), len(dates)))
        jobs = [Job(quotes[quotes["trade_date"].isin(part)], 1) for part in parts]
        curve = replace(curve, sources=(), key_rate_source=None)  # URLs may hold secrets.
        return fit.submit_all(runner, curve.name, [{"curve": curve, "job": job} for job in jobs])

    with runner:
        yield on_cluster
