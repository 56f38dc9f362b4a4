"""What benchmarks measure: printed as Markdown as it comes, and kept in results.json.

A benchmark is a module with a docstring and `main(folder, report)`, where the folder is its own and temporary.
"""
import datetime
import importlib
import json
import math
import pathlib
import re
import tempfile
import time
import traceback

from . import machine


def plain(value):
    """As JSON can hold it: NumPy's numbers become Python's, and those that are not finite None."""
    value = value.item() if hasattr(value, "item") else value
    return None if isinstance(value, float) and not math.isfinite(value) else value


def cell(value):
    """For reading, with at least three significant digits."""
    if value is None or isinstance(value, str):
        return value or ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    decimals = 0 if isinstance(value, int) or not value else max(0, 2 - math.floor(math.log10(abs(value))))
    return f"{value:,.{decimals}f}"


class Table:
    """`plot` names the columns that are drawn. Leading columns of text label bars. With none, the first column is
    the horizontal axis of lines."""
    printed_last = None

    def __init__(self, title, columns, plot):
        if set(plot) - set(columns):
            raise ValueError(f"{title}: cannot plot {plot} from the columns {columns}")
        self.title, self.columns, self.plot = title, list(columns), list(plot)
        self.rows = []
        self.picture = None

    def add(self, *values):
        if len(values) != len(self.columns):
            raise ValueError(f"{self.title}: {len(values)} values for {len(self.columns)} columns")
        row = [plain(value) for value in values]
        line = " | ".join(map(cell, row))
        if Table.printed_last is not self:
            rules = "|".join("---" if isinstance(value, str) else "---:" for value in row)
            say(f"### {self.title}\n\n| {' | '.join(self.columns)} |\n|{rules}|")
            Table.printed_last = self
        print(f"| {line} |", flush=True)
        self.rows.append(row)


def say(paragraph):
    """It ends any table, whose next row then repeats the heading."""
    Table.printed_last = None
    print("\n" + paragraph, flush=True)


class Report:
    """Of one benchmark. `quick` asks for a short run, and `out` is the folder of the results."""

    def __init__(self, quick, out):
        self.quick, self.out = quick, out
        self.tables, self.notes, self.skipped = [], {}, []

    def skip(self, why):
        self.skipped.append(why)
        say(f"Skipped: {why}")

    def note(self, name, value):
        value = plain(value)
        text = json.dumps(value, allow_nan=False)
        self.notes[name] = value
        say(f"{name}: {cell(value) if isinstance(value, (str, int, float)) else text}")

    def table(self, title, columns, plot=()):
        self.tables.append(Table(title, columns, plot))
        return self.tables[-1]


def draw_tables(name, report, hardware):
    wanted = [table for table in report.tables if table.plot and table.rows]
    for table in wanted:
        # Only plots need matplotlib.
        from . import plots
        stem = "-".join([name, *re.findall(r"[a-z0-9]+", table.title.lower().replace(",", ""))])
        if any(other.picture == stem + ".png" for other in wanted):
            stem += f"-{wanted.index(table) + 1}"
        plots.draw(table, report.out / (stem + ".png"), machine.describe(hardware), report.quick)
        table.picture = stem + ".png"


def measure(module_name, report, hardware):
    """Gives one benchmark's part of results.json. If it fails, what it had measured is kept."""
    name = module_name.rpartition(".")[2]
    entry = {"description": None, "seconds": None, "error": None}

    def run():
        module = importlib.import_module(module_name)
        entry["description"] = " ".join(module.__doc__.split())
        say(entry["description"])
        with tempfile.TemporaryDirectory() as folder:
            module.main(pathlib.Path(folder), report)

    def attempt(step, *arguments):
        try:
            step(*arguments)
        except (Exception, SystemExit) as error:
            traceback.print_exc()
            entry["error"] = entry["error"] or f"{type(error).__name__}: {error}"

    say(f"## {name}")
    start = time.monotonic()
    attempt(run)
    entry["seconds"] = round(time.monotonic() - start, 1)
    attempt(draw_tables, name, report, hardware)
    say(f"Failed after {entry['seconds']} s: {entry['error']}" if entry["error"] else f"Took {entry['seconds']} s.")
    return {**entry, "skipped": report.skipped, "notes": report.notes, "tables": list(map(vars, report.tables))}


def run_all(module_names, quick, out):
    """Writes results.json again after each benchmark. Gives the names of those that failed."""
    out.mkdir(parents=True, exist_ok=True)
    hardware, benchmarks = machine.hardware(), {}
    results = {"date": datetime.datetime.now(datetime.timezone.utc).isoformat(timespec="seconds"),
               "commit": machine.commit(), "quick": quick, "hardware": hardware, "benchmarks": benchmarks}
    print(f"# Benchmarks{', quick run' if quick else ''}\n\n{machine.describe(hardware)}", flush=True)
    for module_name in module_names:
        benchmarks[module_name.rpartition(".")[2]] = measure(module_name, Report(quick, out), hardware)
        (out / "results.part").write_text(json.dumps(results, indent=1) + "\n")
        (out / "results.part").replace(out / "results.json")
    return [name for name, entry in benchmarks.items() if entry["error"]]
