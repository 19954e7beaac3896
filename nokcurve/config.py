"""Finds the home folder, and loads the configuration in it."""

import datetime as dt
import json
import os
import re
import tomllib
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import Field, PositiveFloat, PositiveInt, SecretStr

from nokcurve.core.definition import Definition, merged
from nokcurve.definitions.catalogue import DEFAULT_MARKET, Catalogue
from nokcurve.definitions.market import Market
from nokcurve.definitions.method import Method
from nokcurve.definitions.outlook_settings import Premium
from nokcurve.definitions.schedule import Schedule
from nokcurve.definitions.source_settings import ReadOptions, Source
from nokcurve.errors import ConfigError

CONFIG_FILE = "nokcurve.toml"
ALERT_URLS_VARIABLE = "NOKCURVE_ALERT_URLS"
_LAST_SEEN_VARIABLE = "NOKCURVE_LAST_SEEN_ALERT_URLS"
_URLS = re.compile(
    r"""^\s*(?:alerts\.)?(urls\s*=\s*\[(?:"[^"\n]*"|'[^'\n]*'|#.*|[\s,])*\])""", re.M
)


class Server(Definition):
    host: str = "127.0.0.1"
    port: int = Field(default=4200, ge=1, le=65535)


class Alerts(Definition):
    urls: tuple[SecretStr, ...] = ()
    heartbeat_url: SecretStr | None = None

    @classmethod
    def of_home(cls, home: Path) -> "Alerts":
        """Return the home's alert settings, even if its configuration is broken.

        In that case the URLs are picked out of the file's text, or else are the last that `serve`
        saw.
        """
        with suppress(ConfigError):
            return Config.load(home).settings.alerts
        with suppress(OSError, ValueError):
            text = (home / CONFIG_FILE).read_text(encoding="utf-8-sig", errors="replace")
            if listed := _URLS.search(text):
                return _RecoveredAlerts(urls=tomllib.loads(listed[1])["urls"])
        return _RecoveredAlerts(urls=json.loads(os.environ.get(_LAST_SEEN_VARIABLE, "[]")))

    @property
    def is_complete(self) -> bool:
        """Whether these came from a valid configuration, so that no URL is missing."""
        return not isinstance(self, _RecoveredAlerts)

    def pass_to_child_processes(self) -> None:
        """Pass the URLs to child processes, in case they cannot read the configuration."""
        os.environ[_LAST_SEEN_VARIABLE] = json.dumps([url.get_secret_value() for url in self.urls])

    def all_urls(self) -> list[str]:
        """Return the configured URLs and those in the environment.

        A URL may hold spaces, so a list is split only at a new line or where a new scheme starts.
        """
        lists = [url.get_secret_value() for url in self.urls]
        lists.append(os.environ.get(ALERT_URLS_VARIABLE, ""))
        urls = re.split(r"\n|[\s,](?=[A-Za-z0-9+]+://)", "\n".join(lists))
        return list(dict.fromkeys(filter(None, (url.strip(" ,\t\r") for url in urls))))


class _RecoveredAlerts(Alerts):
    """URLs recovered from a broken configuration. A missing one may still be wanted."""


class Keep(Definition):
    report_days: PositiveInt = 90
    run_days: PositiveInt = 90


class Compute(Definition):
    threads: PositiveInt | None = None
    chunk_days: PositiveInt = 2500
    dask_address: str | None = None
    timeout_minutes: PositiveFloat = 120


class CurveTable(Definition):
    market: str | None = None
    method: str | None = None
    settings: dict[str, Any] = Field(default_factory=dict)
    sources: tuple[Source, ...] | None = None
    premia: tuple[Premium, ...] = ()
    # One of the market's open sources by name, a file, or a source.
    key_rate: str | Source | None = None


class Settings(Definition):
    schedule: Schedule = Schedule()
    server: Server = Server()
    alerts: Alerts = Alerts()
    compute: Compute = Compute()
    keep: Keep = Keep()
    read: ReadOptions = ReadOptions()
    curves: dict[str, CurveTable] = Field(default_factory=dict)
    markets: dict[str, dict[str, Any]] = Field(default_factory=dict)
    methods: dict[str, dict[str, Any]] = Field(default_factory=dict)


@dataclass(frozen=True)
class CurveSpec:
    """A curve is a market, a method and its sources."""

    name: str
    market: Market
    method: Method
    sources: tuple[Source, ...]
    key_rate_source: Source | None = None

    def due_date(self, night: dt.date) -> dt.date:
        """The trade date whose quotes a run on this date should find."""
        late = max((source.days_late for source in self.sources), default=0)
        if not late:
            return night
        calendar = self.market.calendar
        return calendar.shift(calendar.last_open(night), -late)


@dataclass(frozen=True)
class Config:
    home: Path
    settings: Settings

    @classmethod
    def load(cls, home: str | Path | None = None) -> "Config":
        folder = home_folder(home)
        config = cls(folder, Settings.build(_fields_in(folder), str(folder / CONFIG_FILE)))
        # Built now, so that a mistake shows at once and not in the night.
        for name in config.settings.markets:
            config.catalogue.market(name)
        for name in config.settings.methods:
            config.catalogue.method(name)
        config.curves()
        return config

    @property
    def catalogue(self) -> Catalogue:
        return Catalogue(self.settings.markets, self.settings.methods, str(self.home / CONFIG_FILE))

    def curves(self, only: str | None = None) -> list[CurveSpec]:
        names = [only] if only else list(self.settings.curves) or [DEFAULT_MARKET]
        return [self.curve(name) for name in names]

    def one_curve(self, name: str | None) -> CurveSpec:
        """Return the named curve, or else the first."""
        return self.curves(name)[0]

    def only_curve(self, name: str | None) -> CurveSpec:
        """Return the named curve. The name may be left out only if there is one curve."""
        first, *others = curves = self.curves(name)
        if others:
            names = ", ".join(curve.name for curve in curves)
            raise ConfigError(f"Say which curve these quotes are for with --curve: {names}.")
        return first

    def curve(self, name: str) -> CurveSpec:
        """Return a configured curve. A market's name gives a curve with that market's defaults."""
        where = f"{self.home / CONFIG_FILE}, curve {name!r}"
        if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]{0,49}", name):
            raise ConfigError(
                f"The curve name {name!r} is refused. Use up to 50 letters, digits, - and _."
            )
        catalogue, table = self.catalogue, self.settings.curves.get(name)
        if table is None and name not in catalogue.market_names():
            known = ", ".join(self.settings.curves) or DEFAULT_MARKET
            raise ConfigError(
                f"{where}: there is no such curve or market. The curves are: {known}."
            )
        table = table or CurveTable()
        named = name if name in catalogue.market_names() else DEFAULT_MARKET
        try:
            market = catalogue.market(table.market or named)
            base = catalogue.method(table.method or market.method)
        except ConfigError as error:
            raise ConfigError(f"{where}: {error}") from None
        fields = merged(base.model_dump(), table.settings)
        method = Method.build(fields, f"{where}, settings")
        method = method.model_copy(update={"premia": method.premia + table.premia})
        key_rate = self._key_rate_source(table.key_rate, market, where)
        if table.sources is None and market.sources:
            return CurveSpec(name, market, method, market.sources, key_rate)
        inbox = Source(path=inbox_of(name))
        sources = tuple(self.source(source) for source in table.sources or [inbox])
        return CurveSpec(name, market, method, sources, key_rate)

    def _key_rate_source(
        self, setting: str | Source | None, market: Market, where: str
    ) -> Source | None:
        if not isinstance(setting, str):
            return setting and self.source(setting)
        if setting in market.key_rate_sources:
            return market.key_rate_sources[setting]
        if not Path(setting).suffix or "://" in setting:
            known = "".join(f'"{name}", ' for name in market.key_rate_sources)
            raise ConfigError(f"{where}: key_rate must be {known}a file, or a table like a source.")
        return self.source(Source(path=setting))

    def source(self, source: Source) -> Source:
        """Fill a source's unset options from `[read]`, and resolve its path from the home."""
        fields = merged(
            self.settings.read.model_dump(exclude_unset=True), source.model_dump(exclude_unset=True)
        )
        if source.path:
            fields["path"] = str(self.home / Path(source.path).expanduser())
        return Source.model_validate(fields)


def _fields_in(home: Path) -> dict[str, Any]:
    path = home / CONFIG_FILE
    try:
        return tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except FileNotFoundError:
        return {}
    except NotADirectoryError:
        file = next(place for place in path.parents if place.exists())
        raise ConfigError(f"{file} is a file, not a folder, so {home} cannot be a home.") from None
    except OSError as error:
        raise ConfigError(f"{path}: {error.strerror}.") from None
    except UnicodeError:
        raise ConfigError(f"{path}: it is not UTF-8 text. Save it as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise ConfigError(f"{path}: {error}.") from None


def inbox_of(curve: str) -> str:
    """Return a curve's inbox. Each has its own, as swap_5y does not tell the currency."""
    return "inbox" if curve == DEFAULT_MARKET else f"inbox/{curve}"


def home_folder(home: str | Path | None = None) -> Path:
    named = home or os.environ.get("NOKCURVE_HOME") or "~/.nokcurve"
    try:
        return Path(named).expanduser().resolve()
    except RuntimeError:
        raise ConfigError(f"{named} names an unknown user's home, or a link to itself.") from None
