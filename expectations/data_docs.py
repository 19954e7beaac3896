"""Builds Great Expectations' Data Docs from stored results."""

import datetime as dt
import html
import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import great_expectations as gx
from great_expectations.core import RunIdentifier
from great_expectations.core.expectation_validation_result import (
    expectationSuiteValidationResultSchema,
)
from great_expectations.data_context.types.resource_identifiers import (
    ExpectationSuiteIdentifier,
    ValidationResultIdentifier,
)


def build(results: Iterable[tuple[str, dt.datetime, str, str]], folder: Path) -> Path:
    """Build the site from rows of (run name, time, suite, JSON), and return its index page."""
    context: Any = gx.get_context(mode="ephemeral")
    for name in context.get_site_names():
        context.delete_data_docs_site(name)
    backend = {"class_name": "TupleFilesystemStoreBackend", "base_directory": str(folder)}
    context.add_data_docs_site(
        "nokcurve",
        {
            "class_name": "SiteBuilder",
            "show_how_to_buttons": False,
            "store_backend": backend,
            "site_index_builder": {"class_name": "DefaultSiteIndexBuilder"},
        },
    )
    for index, (run_name, moment, suite, document) in enumerate(results):
        # Data Docs do not escape the values that they show.
        fields = json.loads(document)
        for result in fields["results"]:
            result["result"] = _escaped(result["result"])
        run = RunIdentifier(run_name, moment.replace(tzinfo=dt.UTC))
        validation = expectationSuiteValidationResultSchema.load(fields)
        validation.meta |= {"run_id": run, "expectation_suite_name": suite}
        key = ValidationResultIdentifier(ExpectationSuiteIdentifier(suite), run, f"batch-{index}")
        context.validation_results_store.set(key, validation)
    context.build_data_docs()
    return folder / "index.html"


def _escaped(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _escaped(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_escaped(item) for item in value]
    return html.escape(value) if isinstance(value, str) else value
