"""Runs the command in this process, and reads what `--format table` prints."""

import csv
import re
from itertools import pairwise, takewhile

from click.testing import CliRunner

from protoncap.flows.cli import commands


def ask(*arguments, **variables):
    return CliRunner().invoke(
        commands, list(map(str, arguments)), env=variables, catch_exceptions=False
    )


def rows(result):
    return list(csv.DictReader(result.stdout.splitlines()))


def tables(text):
    """Each table's rows by heading. It must be wide enough that no cell is wrapped."""
    lines, found = text.splitlines(), []
    for rule in (at for at, line in enumerate(lines) if line.startswith("─")):
        head = list(takewhile(lambda line: line and ":" not in line, lines[rule - 1 :: -1]))[::-1]
        head = head[head[0].startswith(("The most", "The breakdown")) :]  # A title with no colon.
        body = list(takewhile(bool, lines[rule + 1 :]))
        body += [
            line
            for line in lines[rule + len(body) + 2 :][:1]
            if line.lstrip().startswith(("All categories", "Mean"))
        ]
        inked = "".join(
            "x" if any(line[at : at + 1].strip() for line in (*head, *body)) else " "
            for at in range(len(lines[rule]))
        )
        starts = [0, *(gap.end() for gap in re.finditer("(?<=x)  +(?=x)", inked)), None]
        cells = [[line[a:b].strip() for a, b in pairwise(starts)] for line in (*head, *body)]
        headings = [" ".join(words).strip() for words in zip(*cells[: len(head)], strict=True)]
        found.append([dict(zip(headings, row, strict=True)) for row in cells[len(head) :]])
    return found


def figure(cell):
    """`−$1.20M` or `+5%` as a number."""
    number = float(re.sub(r"[^0-9.-]", "", cell.replace("−", "-")))
    return number * (1e6 if cell.endswith("M") else 0.01 if cell.endswith("%") else 1)
