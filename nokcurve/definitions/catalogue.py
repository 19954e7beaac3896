"""Finds a market or a method by name, with a user's changes and additions."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from nokcurve.core.definition import merged
from nokcurve.definitions.market import Market
from nokcurve.definitions.method import Method
from nokcurve.errors import ConfigError

DEFAULT_MARKET = "nok"
Tables = Mapping[str, Mapping[str, Any]]


@dataclass(frozen=True)
class Catalogue:
    """The built-in markets and methods, overlaid by `[markets.*]` and `[methods.*]` tables."""

    markets: Tables = field(default_factory=dict)
    methods: Tables = field(default_factory=dict)
    where: str = "settings"

    def market(self, name: str) -> Market:
        fields = _resolve("market", name, self.markets)
        return Market.build(fields | {"name": name}, f"{self.where}, market {name}")

    def method(self, name: str) -> Method:
        fields = _resolve("method", name, self.methods)
        return Method.build(fields | {"name": name}, f"{self.where}, method {name}")

    def market_names(self) -> list[str]:
        return sorted({*_built_in("market"), *self.markets})

    def method_names(self) -> list[str]:
        return sorted({*_built_in("method"), *self.methods})


@cache
def _built_in(what: str) -> dict[str, dict[str, Any]]:
    files = (Path(__file__).parent / f"{what}s").glob("*.toml")
    return {file.stem: tomllib.loads(file.read_text(encoding="utf-8")) for file in files}


def _resolve(what: str, name: str, changes: Tables, chain: tuple[str, ...] = ()) -> dict[str, Any]:
    known = sorted({*_built_in(what), *changes})
    if name not in known:
        raise ConfigError(f"There is no {what} {name!r}. Choose one of: {', '.join(known)}.")
    if name in chain:
        raise ConfigError(f"The {what} {name!r} extends itself: {' > '.join((*chain, name))}.")
    fields = merged(_built_in(what).get(name, {}), changes.get(name, {}))
    if parent := fields.pop("extends", None):
        return merged(_resolve(what, parent, changes, (*chain, name)), fields)
    return fields
