"""Lists the commands, and turns a command line into a call of one.

To add a command, write a typed function in `commands/` and register it here. A command imports slow
packages inside its function, so that --help answers at once.
"""

import shlex
from collections.abc import Callable, Sequence
from functools import partial
from itertools import count
from typing import Literal

from cyclopts import App, CoercionError, CycloptsError, Parameter, UnusedCliTokensError

from flows.cli.commands import (
    analyse,
    backfill,
    backup,
    check,
    compare,
    data_docs,
    demo,
    explain,
    export,
    fit,
    forecast,
    init,
    meetings,
    methods,
    outlook,
    override,
    premia,
    report,
    restore,
    revert,
    run,
    score,
    serve,
    show,
    status,
    tune,
    verify,
)
from nokcurve import __version__
from nokcurve.errors import ConfigError

Command = Callable[..., int | None]
_help_order = count()


def _add(parent: App, command: Command | App, alias: str | None = None) -> None:
    """Register a command. The help lists commands in the order in which they are registered."""
    if isinstance(command, App):
        command.sort_key = next(_help_order)
        parent.command(command, alias=alias)
    else:
        parent.command(command, alias=alias, sort_key=next(_help_order), version_flags=[])


def completion(shell: Literal["bash", "zsh", "fish"], /) -> None:
    """Print a script that makes the shell complete commands and options."""
    print(app.generate_completion(shell=shell))


app = App(
    name="nokcurve",
    help="Yield curves and expected rates from money-market, swap and bond quotes.",
    help_epilogue="Exit status: 0 done, 1 a day failed, 2 bad usage, configuration or input.",
    help_format="plaintext",
    version=f"nokcurve {__version__}",
    # No --no-wait beside --wait, and a word that starts with a bracket is not JSON.
    default_parameter=Parameter(
        negative=(), allow_repeating=True, json_list=False, json_dict=False
    ),
)

_premia = App(name="premia", default_command=premia.tables, version_flags=[])
_add(_premia, premia.estimate)
_add(_premia, premia.fra)

_analyse = App(
    name="analyse",
    help="Spreads, inflation, forwards, statistics and the term premium.",
    version_flags=[],
)
_add(_analyse, analyse.spread)
_add(_analyse, analyse.breakeven)
_add(_analyse, analyse.forwards)
_add(_analyse, analyse.components)
_add(_analyse, analyse.dynamics)
_add(_analyse, analyse.errors)
_add(_analyse, analyse.term_premium)

_add(app, demo.demo)
_add(app, init.init)
_add(app, run.run)
_add(app, backfill.backfill)
_add(app, serve.serve)
_add(app, override.override)
_add(app, revert.revert)
_add(app, fit.fit)
_add(app, check.check)
_add(app, compare.compare)
_add(app, tune.tune)
_add(app, methods.methods)
_add(app, show.show)
_add(app, outlook.outlook)
_add(app, meetings.meetings)
_add(app, score.score)
_add(app, forecast.forecast)
_add(app, report.report)
_add(app, export.export)
_add(app, status.status)
_add(app, explain.explain)
_add(app, data_docs.data_docs)
_add(app, verify.verify)
_add(app, backup.backup)
_add(app, restore.restore)
_add(app, _premia)
_add(app, _analyse, alias="analyze")
_add(app, completion)


def parse(argv: Sequence[str]) -> partial[int | None]:
    """Return the call that a command line asks for. Bad usage raises ConfigError."""
    words = _action_first(_hyphened_values_joined(argv))
    names, apps, rest = app.parse_commands(words)
    see_help = f"See `{' '.join(['nokcurve', *names])} --help`."
    if not rest and apps[-1].default_command is None:
        raise ConfigError(f"Name a command. {see_help}")
    try:
        command, bound, _ = app.parse_args(
            words, print_error=False, exit_on_error=False, verbose=False
        )
    except CycloptsError as error:
        raise ConfigError(f"{_in_one_line(error)}\n{see_help}") from None
    return partial(command, *bound.args, **bound.kwargs)


def _in_one_line(error: CycloptsError) -> str:
    if isinstance(error, CoercionError) and error.msg and error.argument:
        return f"{error.argument.name}: {error.msg}."
    if isinstance(error, UnusedCliTokensError):
        return f"These words are not understood here: {shlex.join(error.unused_tokens or [])}."
    return " ".join(str(error).split())


def _hyphened_values_joined(words: Sequence[str]) -> list[str]:
    """Join an option to a value that starts with a hyphen, as in `--reason "-5 bp off"`.

    Such a word cannot be an option, because no option's name has a space.
    """
    joined: list[str] = []
    for word in words:
        before = joined[-1] if joined else ""
        after_option = before.startswith("--") and "=" not in before and "--" not in joined
        name = word.partition("=")[0] if word.startswith("--") else word
        if after_option and (word == "-" or (word.startswith("-") and " " in name)):
            joined[-1] = f"{before}={word}"
        else:
            joined.append(word)
    return joined


def _action_first(words: list[str]) -> list[str]:
    """Reorder `premia --home X estimate` to `premia estimate --home X`, as cyclopts needs."""
    if words[:1] != ["premia"]:
        return words
    place = 1
    while place < len(words) and words[place].partition("=")[0] in ("--home", "--curve"):
        place += 1 if "=" in words[place] else 2
    return ["premia", *words[place : place + 1], *words[1:place], *words[place + 1 :]]
