"""Blocks in a terminal. Text reaches rich only as `Text`, so nothing in it is read as markup."""

from collections.abc import Iterator, Sequence
from typing import TextIO

from rich import box
from rich.cells import cell_len
from rich.console import Console, JustifyMethod, RenderableType
from rich.table import Table as Grid
from rich.text import Text as Line

from dynunc.report.document import (
    LONGEST_WORD,
    Block,
    Facts,
    Formula,
    Heading,
    Notice,
    Paragraph,
    Plot,
    Table,
    Text,
    Translator,
    numeric_columns,
    plain,
)
from dynunc.report.writers._codepage import encodable

_GAP = 2
"""The spaces between two columns."""
_RULED = box.Box("    \n    \n -- \n    \n    \n    \n    \n    \n", ascii=True)


class _Console(Console):
    def on_broken_pipe(self) -> None:
        """Rich would end the program without a word."""
        raise BrokenPipeError


def show(blocks: Sequence[Block], tr: Translator, file: TextIO | None = None) -> None:
    """Print `blocks` to `file`, or to standard output. Plots and display formulas are left out."""
    console = _Console(file=file, markup=False, emoji=False, highlight=False, force_jupyter=False)
    screen = _Screen(console, tr)
    previous: Block | None = None
    for block in blocks:
        if isinstance(block, Plot | Formula):
            continue
        runs_on = isinstance(block, Paragraph | Notice) and type(block) is type(previous)
        if previous is not None and not runs_on and not isinstance(previous, Heading):
            console.print()
        for item in screen.items(block):
            for segments in console.render_lines(item, pad=False):
                line = Line.assemble(*((segment.text, segment.style or "") for segment in segments))
                line.rstrip()
                console.print(line, soft_wrap=True)
        previous = block


class _Screen:
    def __init__(self, console: Console, tr: Translator) -> None:
        self.encoding, self.width, self.tr = console.encoding, console.width, tr

    def line(self, text: Text, style: str = "") -> Line:
        return Line(encodable(plain(text), self.encoding), style, overflow="fold")

    def items(self, block: Block) -> Iterator[RenderableType]:
        match block:
            case Heading():
                yield self.line(block.text, "bold cyan" if block.level == 1 else "bold")
            case Paragraph():
                yield self.line(block.text, "bold" if block.strong else "")
            case Notice():
                yield self.line(f"{self.tr('Warning:')} {block.text}", "yellow")
            case Facts() if block.rows:
                yield self.facts(block)
            case Table():
                if block.caption:
                    yield self.line(block.caption, "bold")
                yield from self.tables(block)

    def facts(self, block: Facts) -> Grid:
        """Labels and values, with each meaning beside its value if all fit, and otherwise under it."""
        styles = ("", "bold", "dim")
        rows = [[self.line(*pair) for pair in zip(row, styles, strict=False)] for row in block.rows]
        columns = [[row[i] for row in rows if i < len(row)] for i in range(max(map(len, rows)))]
        if sum(max(cell.cell_len for cell in column) + _GAP for column in columns) > self.width + _GAP:
            rows = [[row[0], Line("\n").join(row[1:])] for row in rows]
        grid = Grid.grid(padding=(0, _GAP))
        for _ in range(max(map(len, rows))):
            grid.add_column(overflow="fold")
        for row in rows:
            grid.add_row(*row)
        return grid

    def tables(self, block: Table) -> Iterator[RenderableType]:
        """The table, in several parts that each repeat its first column if it is too wide."""
        numeric = numeric_columns(block)
        columns = [list(map(self.line, column)) for column in zip(block.header, *block.rows, strict=True)]
        least = [_least_width(*pair) for pair in zip(columns, numeric, strict=True)]
        groups = [[0]]
        for index in range(1, len(columns)):
            if len(groups[-1]) > 1 and sum(least[i] + _GAP for i in groups[-1]) + least[index] > self.width:
                groups.append([0])
            groups[-1].append(index)
        for group in groups:
            widths = {i: max(1, *(cell.cell_len for cell in columns[i])) for i in group}
            for _ in range(sum(widths.values()) + _GAP * (len(group) - 1) - self.width):
                # Headings give way before the cells do, since wrapping one costs a single line.
                loose = [i for i in group if widths[i] > least[i]] or group
                widths[max(loose, key=lambda i: (numeric[i], widths[i] - least[i]))] -= 1
            grid = Grid(box=_RULED, show_edge=False, padding=(0, 1, 0, 0), pad_edge=False)
            for i in group:
                side: JustifyMethod = "right" if numeric[i] else "left"
                grid.add_column(columns[i][0], justify=side, width=widths[i], overflow="fold")
            for row in zip(*(columns[i][1:] for i in group), strict=True):
                grid.add_row(*row)
            if group is not groups[0]:
                yield Line(" ")
            yield grid


def _least_width(column: list[Line], numeric: bool) -> int:
    """The narrowest that a column can be without cutting a number or an ordinary word."""
    longest = max((cell_len(word) for cell in column for word in cell.plain.split()), default=1)
    return max([min(longest, LONGEST_WORD), *(cell.cell_len for cell in column[1:] if numeric)])
