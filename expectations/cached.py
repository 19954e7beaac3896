"""The two expectations that every check uses, which work out the metrics they need only once.

Great Expectations derives an expectation's metrics from its arguments twice in each validation,
and that takes longer than computing them. The answer does not depend on the data, so these
subclasses remember it. They keep their parents' names, by which Great Expectations registers them
and labels their results.
"""

import logging
from typing import Any

import great_expectations.expectations as gxe

# It would warn that each subclass replaces its parent.
logging.getLogger("great_expectations.expectations.registry").setLevel(logging.ERROR)
_DEPENDENCIES: dict[str, Any] = {}


class _RemembersDependencies:
    def get_validation_dependencies(
        self, execution_engine: Any = None, runtime_configuration: Any = None, **options: Any
    ) -> Any:
        key = repr((type(self), vars(self), runtime_configuration, options))
        if key not in _DEPENDENCIES:
            expectation: Any = super()
            _DEPENDENCIES[key] = expectation.get_validation_dependencies(
                execution_engine, runtime_configuration, **options
            )
        return _DEPENDENCIES[key]


class ExpectColumnValuesToNotBeNull(_RemembersDependencies, gxe.ExpectColumnValuesToNotBeNull):
    pass


class ExpectColumnValuesToBeBetween(_RemembersDependencies, gxe.ExpectColumnValuesToBeBetween):
    pass
