"""Which columns hold the points, the ids, and the values of --by."""

from gpusolve.errors import InputError
from gpusolve.formats.constraints import field_name
from gpusolve.formats.ledger import Entry, Fields, nearest
from gpusolve.formats.options import ReadOptions
from gpusolve.formats.tables import headings
from gpusolve.formats.tables.sheets import Sheet
from gpusolve.problem.rules import SIDES


def metric_of(columns: Fields, sheet: Sheet, options: ReadOptions) -> str | None:
    """None if the table has no points, and a matrix stands for them."""
    missing = {
        metric: [it for side in SIDES for axis in axes if (it := f"{side}_{axis}") not in columns]
        for metric, axes in headings.AXES.items()
    }
    metric = min(missing, key=lambda each: len(missing[each]))
    if not any(missing.values()):
        cause = "there are both x, y and lat, lon columns: keep one kind"
        raise InputError(cause, sheet.line)
    if len(missing[metric]) == 4 and options.matrix:
        return None
    if missing[metric]:
        raise columns.lacks(f"there is no column {missing[metric][0]}", sheet.line)
    return metric


def ids_of(columns: Fields, options: ReadOptions) -> tuple[str, ...]:
    """The column "id"; or else the likeliest, which is the one that names the depot."""
    names = [name for name in columns.left if headings.ID.search(name)]
    by = field_name(options.by or "")
    with_depot = [
        name
        for name in names or list(columns.left)[:1]
        if "depot" in map(str.lower, columns.left[name][0].value)
    ]
    names = [*["id"] * ("id" in columns), *with_depot, *(it for it in names if it != by)]
    if not names:
        return ()
    first, *others = columns.all(names[0])
    columns.leave(*others)
    return first.value


def by_column(columns: Fields, sheet: Sheet, options: ReadOptions) -> Entry | None:
    if not (by := options.by):
        return None
    for entry in sheet.entries():
        if (field_name(entry.label) or entry.label) == (field_name(by) or by):
            columns.left.pop(headings.meaning(entry.label), None)
            return entry
    close = nearest(field_name(by), map(field_name, sheet.headings))
    hint = f"did you mean {close}?" if close else f"there are {', '.join(sheet.headings)}"
    raise InputError(f"there is no column {by} for --by: {hint}", sheet.line)
