"""What the reader tells the caller about `columns`: what to send next, and what to remember."""

from collections.abc import Iterator, Sequence

from app.planning.schema.faults import Fault
from app.sheets.cells.text import slug
from app.sheets.faults import quoted
from app.sheets.headers.mapping import Mapping
from app.sheets.hints import LONGEST_COLUMNS, Hints, columns_value
from app.sheets.reading import Pair, Reading

#: What stands between a question about a column and the value of `columns` that answers it.
SUGGESTION = " For all columns, we suggest columns="


def suggested_columns(reading: Reading) -> str:
    """One value of `columns` that keeps the caller's pairs and answers all the questions."""
    answers: list[Pair] = []
    for question in reading.questions:
        answers = [pair for pair in answers if pair not in question.answer] + [*question.answer]
    answered = {slug(header) for header, _ in answers}
    kept = [pair for pair in reading.hints.column_pairs() if slug(pair[0]) not in answered]
    return columns_value([*kept, *answers])


def question_faults(reading: Reading) -> Iterator[Fault]:
    """A fault for each question. Each ends with the whole value, so that it can be pasted."""
    for place, cause, _ in reading.questions:
        sentence = cause if cause.endswith((".", "?")) else f"{cause}."
        value = reading.report.suggested_columns
        yield place.fault(f"{sentence}{SUGGESTION}{value}")


def idle_pairs(reading: Reading, mappings: Sequence[Mapping]) -> Iterator[Fault]:
    """A misspelt header in `columns` must not drop a column that the caller believes to be read."""
    found = {pair for mapping in mappings for pair in mapping.found_pairs}
    headings = [heading for mapping in mappings for heading in mapping.headings]
    sure = {h.meaning.column.name for h in headings if h.source in ("stated", "own")}
    for header, name in (pair for pair in reading.hints.column_pairs() if pair not in found):
        meanings = filter(None, (mapping.names.own(name) for mapping in mappings))
        meant = {meaning.column.name for meaning in meanings} - {"meta"}
        cause = f"the file has no column {quoted(header)} to read as {quoted(name)}"
        if meant and not meant & sure:
            yield Fault(("columns",), cause)
        elif meant:
            reading.note(None, f"Another column was read, since {cause}.")


def settings_used(reading: Reading, weight_unit: str | None) -> Hints:
    """The caller's settings, over those that the file showed, over the remembered ones."""
    stated = reading.hints.column_pairs()
    headers = {slug(header) for header, _ in stated}
    fields = {slug(name) for _, name in stated} - {"meta"}
    older = [
        pair
        for pair in reading.remembered.column_pairs()
        if pair not in reading.outdated and slug(pair[0]) not in headers
        if slug(pair[1]) not in fields
    ]
    columns = columns_value(dict.fromkeys([*stated, *older, *reading.pairs]))
    if len(columns) > LONGEST_COLUMNS:
        columns = reading.hints.columns or ""
    settings = reading.remembered.clean() | reading.learned | _given(reading.hints)
    settings |= {"columns": columns} | ({"weight_unit": weight_unit} if weight_unit else {})
    return Hints.read({name: value for name, value in settings.items() if value})


def _given(hints: Hints) -> dict[str, str]:
    return {name: value for name, value in hints.clean().items() if value}
