"""Defines the base class of markets, methods and settings: validated when built, then immutable."""

from collections.abc import Mapping
from difflib import get_close_matches
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError

from nokcurve.errors import ConfigError

_CAUSES = {
    "extra_forbidden": "there is no such setting",
    "tuple_type": "it must be a list, in square brackets",
}


class Definition(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @classmethod
    def build(cls, fields: Mapping[str, Any], where: str) -> Self:
        """Check `fields`. An error names the key but not its value, which may be a secret."""
        try:
            return cls.model_validate(fields)
        except ValidationError as error:
            problems = []
            for problem in error.errors():
                key = ".".join(str(part) for part in problem["loc"])
                cause = _CAUSES.get(problem["type"], problem["msg"]).removeprefix("Value error, ")
                if problem["type"] == "extra_forbidden":
                    near = get_close_matches(str(problem["loc"][-1]), _setting_names(), 1, 0.8)
                    cause += "".join(
                        f" (perhaps {name})" for name in near if name not in key.split(".")
                    )
                problems.append(f"{key}: {cause}" if key else cause)
            raise ConfigError(f"{where}: {'; '.join(problems)}.") from None

    def replace(self, /, **changes: Any) -> Self:
        """Return a validated copy with changes. Tables are merged key by key."""
        return self.build(merged(self.model_dump(), changes), "settings")


def _setting_names(model: type[BaseModel] = Definition) -> set[str]:
    return set(model.model_fields).union(*map(_setting_names, model.__subclasses__()))


def merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Return `base` with `changes` applied, merging nested tables key by key."""
    result = dict(base)
    for key, value in changes.items():
        both_tables = isinstance(value, Mapping) and isinstance(result.get(key), Mapping)
        result[key] = merged(result[key], value) if both_tables else value
    return result
