"""Wraps functions as Prefect tasks, so that the UI shows their order and why one failed."""

import logging
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import wraps
from typing import Any, Generic, ParamSpec, TypeVar, cast
from uuid import UUID

from prefect import Task
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State
from prefect.context import TaskRunContext
from prefect.states import Failed
from prefect.utilities.annotations import quote
from prefect.utilities.engine import collect_task_run_inputs_sync, link_state_to_task_run_result

from nokcurve.config import CurveSpec
from nokcurve.errors import NokcurveError

P = ParamSpec("P")
R = TypeVar("R")
# The task runs begun in this process. A command exits once the server has recorded their ends.
BEGUN: set[UUID] = set()
_MAX_REASON_LENGTH = 2000


def _without_empty_traceback(record: logging.LogRecord) -> bool:
    """Prefect logs a failure that was returned with its traceback, which reads "NoneType: None"."""
    if record.exc_info == (None, None, None):
        record.exc_info = None
    return True


logging.getLogger("prefect.task_runs").addFilter(_without_empty_traceback)


class StepFailedError(Exception):
    """Marks a step as failed in the UI, but carries a result with which the run continues."""

    def __init__(self, reason: str, result: Any) -> None:
        super().__init__(reason, result)
        self.reason, self.result = reason, result

    def __str__(self) -> str:
        return self.reason

    __repr__ = __str__


class TimedOutError(NokcurveError):
    """A step, or the wait for another run, took too long."""

    def __init__(self, what: str, seconds: float) -> None:
        super().__init__(
            f"{what} was given up after {seconds / 60:g} minutes (compute.timeout_minutes)."
        )


class _Ended:
    """Stands for a task run's result. Prefect draws an edge from it to the task that waits."""

    def __init__(self, state: State[Any]) -> None:
        link_state_to_task_run_result(state, self)


@dataclass
class Chain:
    """The time limit of a flow run's steps, and the last step of each curve."""

    seconds: float | None = None
    # Wraps each step, given its name, in case it hangs where Prefect's time-out cannot stop it.
    hang_guard: Callable[[str], AbstractContextManager[None]] = lambda name: nullcontext()
    last: dict[str, list[_Ended]] = field(default_factory=dict)

    @staticmethod
    def current() -> "Chain":
        return _CHAIN.get() or Chain()

    @contextmanager
    def entered(self) -> Iterator[None]:
        token = _CHAIN.set(self)
        try:
            yield
        finally:
            _CHAIN.reset(token)

    def before(self, curve: str | None) -> list[_Ended]:
        """Return the steps that this curve's next step follows. With no curve, it follows all."""
        if curve is None:
            return [ended for tail in self.last.values() for ended in tail]
        return self.last.get(curve, [])

    def record(self, curve: str | None, states: list[State[Any]]) -> None:
        if curve is not None:
            self.last[curve] = [_Ended(state) for state in states]


_CHAIN: ContextVar[Chain | None] = ContextVar("chain", default=None)


@dataclass(frozen=True)
class Step(Generic[P, R]):
    task: Task[P, Any]
    _by_time_limit: dict[float | None, Task[P, Any]] = field(default_factory=dict, init=False)

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> R:
        chain, curve = Chain.current(), _curve_among(args)
        task: Any = self._limited(chain)
        with chain.hang_guard(self.task.name):
            state = task(
                *map(_unsearched, args), **kwargs, return_state=True, wait_for=chain.before(curve)
            )
        chain.record(curve, [state])
        return self._result(state, chain)

    def submit_all(self, runner: Any, curve: str, parameters: list[dict[str, Any]]) -> list[R]:
        """Run the task once for each set of parameters, in parallel on a task runner."""
        chain = Chain.current()
        task, before = self._limited(chain), chain.before(curve)
        edges = {"wait_for": collect_task_run_inputs_sync(before)}
        with chain.hang_guard(self.task.name):
            futures = [runner.submit(task, each, before, edges) for each in parameters]
            for future in futures:
                future.wait()
        states = [future.state for future in futures]
        chain.record(curve, states)
        return [self._result(state, chain) for state in states]

    def _limited(self, chain: Chain) -> Task[P, Any]:
        if chain.seconds not in self._by_time_limit:  # Making a task reads its source file.
            limited = self.task.with_options(timeout_seconds=chain.seconds)
            self._by_time_limit[chain.seconds] = limited
        return self._by_time_limit[chain.seconds]

    def _result(self, state: Any, chain: Chain) -> R:
        result = state.result(raise_on_failure=False)
        if isinstance(result, StepFailedError):
            return cast(R, result.result)
        if state.is_completed():
            return cast(R, result)
        if state.name == "TimedOut" and chain.seconds:
            raise TimedOutError(f"The step {self.task.name}", chain.seconds)
        return cast(R, state.result())


def step(name: str, run_name: str = "", **options: Any) -> Callable[[Callable[P, R]], Step[P, R]]:
    """Make a task. By default its runs are named after its `curve` argument."""

    def decorate(function: Callable[P, R]) -> Step[P, R]:
        @wraps(function)
        def wrapper(*args: P.args, **kwargs: P.kwargs) -> R | State[Any]:
            if context := TaskRunContext.get():
                BEGUN.add(context.task_run.id)
            try:
                return function(*args, **kwargs)
            except StepFailedError as failure:
                # Returned, as Prefect would log a traceback of what is raised.
                data = failure.with_traceback(None)
                return Failed(message=failure.reason[:_MAX_REASON_LENGTH], data=data)

        task = Task(
            wrapper, name=name, task_run_name=run_name or f"{name} {{curve.name}}",
            cache_policy=NO_CACHE, persist_result=False, **options,
        )  # fmt: skip
        return Step(task)

    return decorate


def _unsearched(argument: Any) -> Any:
    """Keep Prefect from searching a curve's many settings for the results of other tasks."""
    return quote(argument) if isinstance(argument, CurveSpec) else argument


def _curve_among(arguments: tuple[Any, ...]) -> str | None:
    """Return the name of the curve among the arguments, or of the curve that an alert is about."""
    for argument in arguments:
        if isinstance(argument, CurveSpec):
            return argument.name
        if isinstance(name := getattr(argument, "curve", None), str):
            return name
    return None
