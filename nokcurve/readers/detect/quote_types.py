"""Read from the heading of the values their type (zero or par), unit and compounding."""

from nokcurve.errors import InputError
from nokcurve.readers.detect.table import Table
from nokcurve.readers.detect.vocabulary import QuoteType, stated_options, stated_type
from nokcurve.readers.messages import column_option


def type_in_heading(table: Table) -> QuoteType | None:
    """Return the type of yield that the heading of the values states, if any."""
    return next(iter(_stated(table)), None)


def apply_value_heading(table: Table) -> None:
    """Set the options that a heading like `Zero Rate (bp)` implies.

    The table is refused if the user's own options contradict them.
    """
    stated = _stated(table)
    if len(stated) > 1:
        raise InputError(
            f"{table.label}: it has both {stated['zero']!r} and {stated['par']!r}. Set quote_type "
            "to the one to fit: --quote-type zero or --quote-type par."
        )
    cells, kind = _value_cells(table), next(iter(stated), None)
    if not cells:
        return
    implied = stated_options(table.names.normalised(cells[0]))
    if kind:
        implied["quote_type"] = kind
    for option, value in implied.items():
        if (configured := getattr(table.options, option)) not in (None, value):
            raise InputError(
                f"{table.label}: {cells[0]!r} says {value}, but {option} is {configured}. Pass "
                f"--{option.replace('_', '-')} {value}, or overrule the heading with "
                f"{column_option(cells[0], 'yield')}."
            )
    table.options = table.options.model_copy(update=implied)
    if kind:
        table.names = table.names.as_type(kind)


def _value_cells(table: Table) -> list[str]:
    header = table.header
    return [cell for cell, role in zip(header.cells, header.roles, strict=True) if role == "value"]


def _stated(table: Table) -> dict[QuoteType, str]:
    """Return the headings of values that state a type of yield, by that type."""
    cells = _value_cells(table)
    return {kind: cell for cell in cells if (kind := stated_type(table.names.normalised(cell)))}
