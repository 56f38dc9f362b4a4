"""Plots a benchmark's table (report.Table) as a bar chart or a line chart, with matplotlib."""
import itertools
import math

from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter

from .report import cell

# Bars get a logarithmic axis when the longest is this many times the shortest.
WIDE_RANGE = 100


def series(table):
    """Yields each plotted column's name and values, with NaN for a gap."""
    for name in table.plot:
        values = (row[table.columns.index(name)] for row in table.rows)
        yield name, [value if isinstance(value, (int, float)) else math.nan for value in values]


def label_columns(table):
    """Returns how many columns of text the table starts with."""
    def labels(column):
        return table.columns[column] not in table.plot and any(isinstance(row[column], str) for row in table.rows)
    return len(list(itertools.takewhile(labels, range(len(table.columns)))))


def draw_bars(axes, table, labels):
    """Draws a group of horizontal bars for each row, named by its first `labels` columns."""
    thickness = 0.8 / len(table.plot)
    for number, (name, values) in enumerate(series(table)):
        positions = [row - 0.4 + (number + 0.5) * thickness for row in range(len(values))]
        bars = axes.barh(positions, [0 if math.isnan(value) else value for value in values], thickness, label=name)
        axes.bar_label(bars, ["" if math.isnan(value) else cell(value) for value in values], padding=3, fontsize=8)
    axes.set_yticks(range(len(table.rows)), [", ".join(filter(None, map(cell, row[:labels]))) for row in table.rows])
    axes.invert_yaxis()
    known = [value for _, values in series(table) for value in values if not math.isnan(value)]
    if known and 0 < WIDE_RANGE * min(known) < max(known):
        axes.set_xscale("log")
        axes.xaxis.set_minor_formatter(NullFormatter())
        axes.set_xlabel("logarithmic")
        axes.set_xlim(min(known) / 2, max(known) * 2.5)
    else:
        axes.margins(x=0.12)
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))


def draw_lines(axes, table):
    """Draws a line for each plotted column, against the first column."""
    for name, values in series(table):
        axes.plot([row[0] for row in table.rows], values, marker="o", label=name)
    axes.set_xlabel(table.columns[0])
    axes.set_ylim(min(0, axes.get_ylim()[0]), 1.1 * axes.get_ylim()[1])


def draw(table, path, hardware, quick):
    """Saves the plot of a table at `path`, with the text `hardware` below it."""
    labels = label_columns(table)
    height = 2.2 + len(table.rows) * (0.12 + 0.2 * len(table.plot)) if labels else 4.5
    figure = Figure(figsize=(9, height), layout="constrained")
    axes = figure.subplots()
    if labels:
        draw_bars(axes, table, labels)
    else:
        draw_lines(axes, table)
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=min(3, len(table.plot)), frameon=False, fontsize=9)
    figure.suptitle(table.title + (" (quick run)" if quick else ""), wrap=True)
    figure.supxlabel(hardware, fontsize=8, color="dimgrey")
    figure.savefig(path, dpi=110)
