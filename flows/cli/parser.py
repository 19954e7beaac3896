"""The commands and their options. It imports nothing slow, so that --help answers at once."""

import argparse
import datetime as dt
import math
from typing import Any

from nokcurve import __version__

Parser = argparse.ArgumentParser


def build_parser() -> Parser:
    parser = Parser(
        prog="nokcurve",
        description="Yield curves and expected rates from money-market, swap and bond quotes.",
        epilog="Exit status: 0 done, 1 a day failed, 2 bad usage, configuration or input.",
    )
    parser.add_argument("--version", action="version", version=f"nokcurve {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    _pipeline_commands(commands)
    _file_commands(commands)
    _warehouse_commands(commands)
    _analysis_commands(commands)
    return parser


def _pipeline_commands(commands: Any) -> None:
    _command(
        commands,
        "demo",
        "starting.demo",
        "run everything on simulated quotes, in a home of its own",
    )
    _command(
        commands,
        "init",
        "starting.init",
        "write a commented configuration and an example quote file",
    )

    run = _command(commands, "run", "running.run", "publish one trade date")
    run.add_argument("--date", type=_date, help="default: today, and any recent gaps")
    run.add_argument(
        "--wait", action="store_true", help="wait for today's late quotes, as the schedule does"
    )
    backfill = _command(commands, "backfill", "running.backfill", "publish a range of trade dates")
    _range(backfill)
    backfill.add_argument(
        "--force", action="store_true", help="store a new version even if nothing has changed"
    )
    for command in (run, backfill):
        command.add_argument(
            "--quotes",
            action="extend",
            nargs="+",
            metavar="PATH",
            help="a file or folder to read instead of the sources",
        )
        command.add_argument(
            "--curve", metavar="NAME", help="a configured curve or a market; default: all curves"
        )
        _reading(command)

    serve = _command(
        commands,
        "serve",
        "running.serve",
        "run the Prefect server, its UI and the nightly schedule",
    )
    serve.add_argument("--host", help="default: 127.0.0.1")
    serve.add_argument("--port", type=int, help="default: 4200")

    override = _command(
        commands, "override", "running.override", "exclude or force one quote on one day"
    )
    override.add_argument("date", type=_date, metavar="DATE")
    override.add_argument("quote", metavar="QUOTE", help="its name, like swap_5y, or an ISIN")
    action = override.add_mutually_exclusive_group(required=True)
    for name, text in (
        ("exclude", "leave it out"),
        ("force", "fit it despite the filters"),
        ("clear", "end an override"),
    ):
        action.add_argument(f"--{name}", dest="action", action="store_const", const=name, help=text)
    override.add_argument("--reason", required=True, help="why; it is recorded")
    _curve(override)


def _file_commands(commands: Any) -> None:
    fit = _command(commands, "fit", "files.fit", "fit files and print the result; stores nothing")
    check = _command(
        commands, "check", "files.check", "show how files are understood; stores nothing"
    )
    compare = _command(
        commands, "compare", "files.compare", "fit several methods to one day's quotes"
    )
    tune = _command(
        commands, "tune", "files.tune", "choose a spline's roughness penalty by out-of-sample fit"
    )
    for command in (fit, check, compare, tune):
        command.add_argument("files", nargs="+", metavar="FILE", help="quote files or folders")
        command.add_argument(
            "--market", help="default: nok, unless the names are plainly another's"
        )
        _reading(command)
    for command in (fit, tune):
        command.add_argument("--method", help="see `nokcurve methods`; default: the market's")
    compare.add_argument(
        "--method",
        "--methods",
        action="append",
        help="repeat it, or use commas; default: all that suit",
    )
    compare.add_argument(
        "--output",
        metavar="FILE",
        default="comparison.png",
        help="the chart (default: %(default)s)",
    )
    for command in (fit, compare, tune):
        command.add_argument("--date", type=_date, help="only this trade date")
        command.add_argument(
            "--stabilised", action="store_true", help="keep the parameters steady from day to day"
        )
        command.add_argument(
            "--set", action="append", default=[], type=_pair, metavar="KEY=VALUE", dest="settings",
            help="change a setting of the method, like robust=true or bounds.tau=[0.5,10]",
        )  # fmt: skip
        _format(command, "table", "csv", "json")
    _format(
        _command(commands, "methods", "files.methods", "list the methods and the markets"),
        "table",
        "json",
    )


def _warehouse_commands(commands: Any) -> None:
    show = _command(commands, "show", "results.show", "print a day's expected path")
    _format(show, "table", "csv", "json")
    report = _command(commands, "report", "results.report", "write a day's report as one HTML page")
    report.add_argument("--output", metavar="FILE", help="default: in the home's reports folder")
    export = _command(
        commands, "export", "results.export", "write results as CSV, JSON, Parquet or a workbook"
    )
    export.add_argument(
        "view", nargs="?", choices=["curves", "parameters", "quotes", "days", "bis"],
        help="default: curves; in a workbook, all",
    )  # fmt: skip
    export.add_argument("--output", metavar="FILE", help="default: standard output")
    export.add_argument(
        "--format",
        choices=["csv", "json", "parquet", "xlsx"],
        help="default: by the file's name, else csv",
    )
    export.add_argument(
        "--notation", choices=["percent", "decimal"], default="percent", help="of the BIS form"
    )
    _range(export)
    for command in (show, report, export):
        command.add_argument(
            "--date",
            type=_date,
            help="one trade date" + "; default: the latest" * (command is not export),
        )
        command.add_argument(
            "--as-of",
            type=_moment,
            metavar="TIME",
            help="as it was known then; UTC unless it has an offset",
        )
        _curve(command)

    status = _command(
        commands, "status", "audit.status", "show freshness, gaps and failures; exit 1 if unhealthy"
    )
    status.add_argument(
        "--date", type=_date, help="judge as if this trade date were the last one due"
    )
    status.add_argument("--curve", metavar="NAME", help="default: all curves")
    explain = _command(commands, "explain", "audit.explain", "show why a day's curve is what it is")
    explain.add_argument("date", type=_date, metavar="DATE")
    explain.add_argument("--version", type=int, help="default: the last")
    _curve(explain)
    for command in (status, explain):
        _format(command, "table", "json")
    docs = _command(
        commands,
        "data-docs",
        "audit.data_docs",
        "build Great Expectations Data Docs of the validations",
    )
    docs.add_argument("--date", type=_date, help="default: the latest runs")
    _curve(docs)


def _analysis_commands(commands: Any) -> None:
    premia = commands.add_parser("premia", help="list the premia, or estimate them anew")
    premia.set_defaults(handler="premia.tables", home=None, curve=None)
    premia.add_argument("--home", metavar="FOLDER")
    premia.add_argument("--curve", metavar="NAME")
    actions = premia.add_subparsers(metavar="ACTION")
    estimate = _command(
        actions, "estimate", "premia.estimate", "estimate the premia over a window; changes nothing"
    )
    estimate.add_argument(
        "--government", metavar="NAME", help="the stored government curve; default: nok-government"
    )
    estimate.add_argument(
        "--key-rate", metavar="FILE", help="default: the key rate among the stored quotes"
    )
    _range(estimate, "20 months before the end")
    fra = _command(
        actions,
        "fra",
        "premia.fra",
        "compare a day's curve with its FRAs, and print the gap as a table",
    )
    fra.add_argument("--date", type=_date, help="default: the latest")
    for command in (estimate, fra):
        _curve(command)

    analyse = commands.add_parser(
        "analyse", aliases=["analyze"], help="spreads, inflation, forwards and statistics"
    )
    kinds = analyse.add_subparsers(metavar="KIND", required=True)
    for name, text in (
        ("spread", "one curve less another, in bp"),
        ("breakeven", "break-even inflation from a nominal curve and a real one"),
        ("forwards", "forward rates for any start and length"),
        ("components", "principal components of zero rates"),
        ("dynamics", "autocorrelations and volatilities of zero rates"),
        ("errors", "RMSE and MAD by maturity"),
    ):
        command = _command(kinds, name, f"analyse.{name}", text)
        command.add_argument(
            "--curve", metavar="NAME", help="a stored curve, or a file of published parameters"
        )
        command.add_argument(
            "--years",
            type=_numbers,
            metavar="1,5,10",
            help="maturities; for errors, the buckets' edges",
        )
        _range(command)
        _format(command, "table", "csv", "json")
        if name != "errors":
            command.add_argument(
                "--prefix", default="", help="of the parameters' columns in a file, like ALL_"
            )
            command.add_argument(
                "--unit", choices=["percent", "decimal"], help="of the betas in a file"
            )
        if name in ("spread", "breakeven"):
            command.add_argument(
                "--against", required=True, metavar="NAME", help="the other (real) curve, or a file"
            )
        if name in ("spread", "breakeven", "forwards"):
            command.add_argument("--length", type=_number, metavar="YEARS", help="of forward rates")
        if name == "forwards":
            command.add_argument(
                "--compounding", choices=["annual", "continuous", "simple"], default="annual"
            )
        if name == "components":
            command.add_argument("--changes", action="store_true", help="of changes, not of levels")
        if name == "dynamics":
            command.add_argument(
                "--lags", type=_numbers, default=[1, 5, 21], metavar="1,5,21", help="in stored days"
            )


def _command(commands: Any, name: str, handler: str, text: str) -> Parser:
    # No abbreviations: a script that used one would break when a later release adds an option.
    command: Parser = commands.add_parser(
        name, help=text, description=text[0].upper() + text[1:] + ".", allow_abbrev=False
    )
    command.set_defaults(handler=handler)
    command.add_argument(
        "--home", metavar="FOLDER", help="default: $NOKCURVE_HOME, else ~/.nokcurve"
    )
    return command


def _curve(command: Parser) -> None:
    command.add_argument("--curve", metavar="NAME", help="default: the first configured")


def _range(command: Parser, start: str = "the first there is") -> None:
    command.add_argument("--start", type=_date, metavar="DATE", help=f"default: {start}")
    command.add_argument("--end", type=_date, metavar="DATE", help="default: the last there is")


def _format(command: Parser, *choices: str) -> None:
    command.add_argument("--format", choices=choices, default=choices[0])


def _reading(command: Parser) -> None:
    group = command.add_argument_group("what a file cannot say about itself")
    group.add_argument("--unit", choices=["percent", "decimal", "bp"])
    group.add_argument("--date-format", metavar="FORMAT", help="like %%d/%%m/%%Y")
    group.add_argument("--sheet", help="default: every sheet with a header")
    group.add_argument("--encoding", help="default: UTF-8, UTF-16 or Windows-1252")
    group.add_argument("--quote-type", choices=["zero", "par"], help="of plain yields by maturity")
    group.add_argument(
        "--column",
        action="append",
        default=[],
        type=_pair,
        metavar="OLD=NEW",
        help="read a column as date, ignore, nibor_3m...",
    )
    group.add_argument(
        "--prefer",
        action="append",
        default=[],
        metavar="PATTERN",
        help="the file that wins a disagreement",
    )


def _date(text: str) -> dt.date:
    try:
        date = dt.date.fromisoformat(text)
    except ValueError:
        date = dt.date.min
    if not 1800 <= date.year <= 2200:
        raise argparse.ArgumentTypeError(f"{text!r} is not a date like 2024-01-31")
    return date


def _moment(text: str) -> dt.datetime:
    try:
        moment = dt.datetime.fromisoformat(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a time like 2024-01-31T08:00") from None
    return moment.astimezone(dt.UTC).replace(tzinfo=None) if moment.tzinfo else moment


def _number(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 <= value < math.inf:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number of 0 or more")
    return value


def _numbers(text: str) -> list[float]:
    return sorted({_number(part) for part in text.split(",")})


def _pair(text: str) -> tuple[str, str]:
    key, sign, value = text.rpartition("=")
    if not (key and sign):
        raise argparse.ArgumentTypeError(f"{text!r} has no =")
    return key, value
