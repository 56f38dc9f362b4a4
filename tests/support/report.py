"""Runs the benchmarks and collects their results, which it prints as Markdown as they come and keeps in
results.json.

A benchmark is a module with a docstring and `main(folder, report)`, where `folder` is a temporary folder of its own.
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


def json_value(value):
    """Converts a value for JSON: NumPy's numbers become Python's, and those that are not finite become None."""
    value = value.item() if hasattr(value, "item") else value
    return None if isinstance(value, float) and not math.isfinite(value) else value


def cell(value):
    """Formats a value for a table, with at least three significant digits."""
    if value is None or isinstance(value, str):
        return value or ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    decimals = 0 if isinstance(value, int) or not value else max(0, 2 - math.floor(math.log10(abs(value))))
    return f"{value:,.{decimals}f}"


class Table:
    """A table of results. Its attributes are its keys in results.json, where `picture` is the plot's file name.

    `plot` names the columns to plot. If the table starts with columns of text, they label the bars of a bar chart.
    Otherwise the first column is the horizontal axis of a line chart.
    """
    printed_last = None

    def __init__(self, title, columns, plot):
        if set(plot) - set(columns):
            raise ValueError(f"{title}: cannot plot {plot} from the columns {columns}")
        self.title, self.columns, self.plot = title, list(columns), list(plot)
        self.rows = []
        self.picture = None

    def add(self, *values):
        """Adds a row and prints it, under the heading if something else was printed last."""
        if len(values) != len(self.columns):
            raise ValueError(f"{self.title}: {len(values)} values for {len(self.columns)} columns")
        row = [json_value(value) for value in values]
        line = " | ".join(map(cell, row))
        if Table.printed_last is not self:
            rules = "|".join("---" if isinstance(value, str) else "---:" for value in row)
            print_paragraph(f"### {self.title}\n\n| {' | '.join(self.columns)} |\n|{rules}|")
            Table.printed_last = self
        print(f"| {line} |", flush=True)
        self.rows.append(row)


def print_paragraph(paragraph):
    """Prints a paragraph. That ends any table, whose next row then repeats the heading."""
    Table.printed_last = None
    print("\n" + paragraph, flush=True)


class Report:
    """The results of one benchmark. `quick` asks for a short run, and `out` is the folder for the results."""

    def __init__(self, quick, out):
        self.quick, self.out = quick, out
        self.tables, self.notes, self.skipped = [], {}, []

    def skip(self, why):
        """Records that a part of the benchmark did not run."""
        self.skipped.append(why)
        print_paragraph(f"Skipped: {why}")

    def note(self, name, value):
        """Records a single named result."""
        value = json_value(value)
        text = json.dumps(value, allow_nan=False)
        self.notes[name] = value
        print_paragraph(f"{name}: {cell(value) if isinstance(value, (str, int, float)) else text}")

    def table(self, title, columns, plot=()):
        """Starts a Table and returns it."""
        self.tables.append(Table(title, columns, plot))
        return self.tables[-1]


def draw_tables(name, report, hardware):
    """Saves a plot of each table that asks for one, in a file named after the benchmark and the table's title."""
    plotted = [table for table in report.tables if table.plot and table.rows]
    for table in plotted:
        # Only plots need matplotlib.
        from . import plots
        stem = "-".join([name, *re.findall(r"[a-z0-9]+", table.title.lower().replace(",", ""))])
        if any(other.picture == stem + ".png" for other in plotted):
            stem += f"-{plotted.index(table) + 1}"
        plots.draw(table, report.out / (stem + ".png"), machine.describe(hardware), report.quick)
        table.picture = stem + ".png"


def run_benchmark(module_name, report, hardware):
    """Runs one benchmark and returns its entry for results.json. If it fails, what it had measured is kept."""
    name = module_name.rpartition(".")[2]
    entry = {"description": None, "seconds": None, "error": None}

    def run():
        module = importlib.import_module(module_name)
        entry["description"] = " ".join(module.__doc__.split())
        print_paragraph(entry["description"])
        with tempfile.TemporaryDirectory() as folder:
            module.main(pathlib.Path(folder), report)

    def attempt(step, *arguments):
        try:
            step(*arguments)
        except (Exception, SystemExit) as error:
            traceback.print_exc()
            entry["error"] = entry["error"] or f"{type(error).__name__}: {error}"

    print_paragraph(f"## {name}")
    start = time.monotonic()
    attempt(run)
    entry["seconds"] = round(time.monotonic() - start, 1)
    attempt(draw_tables, name, report, hardware)
    if entry["error"]:
        print_paragraph(f"Failed after {entry['seconds']} s: {entry['error']}")
    else:
        print_paragraph(f"Took {entry['seconds']} s.")
    return {**entry, "skipped": report.skipped, "notes": report.notes, "tables": list(map(vars, report.tables))}


def run_all(module_names, quick, out):
    """Runs the benchmarks, and rewrites results.json after each. Returns the names of those that failed."""
    out.mkdir(parents=True, exist_ok=True)
    hardware, benchmarks = machine.hardware(), {}
    results = {"date": datetime.datetime.now(datetime.timezone.utc).isoformat(timespec="seconds"),
               "commit": machine.commit(), "quick": quick, "hardware": hardware, "benchmarks": benchmarks}
    print(f"# Benchmarks{', quick run' if quick else ''}\n\n{machine.describe(hardware)}", flush=True)
    for module_name in module_names:
        benchmarks[module_name.rpartition(".")[2]] = run_benchmark(module_name, Report(quick, out), hardware)
        (out / "results.part").write_text(json.dumps(results, indent=1) + "\n")
        (out / "results.part").replace(out / "results.json")
    return [name for name, entry in benchmarks.items() if entry["error"]]
