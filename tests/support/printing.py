"""Plans as they appear at the terminal."""

import io

from rich.console import Console

from ospfd_te.report.terminal.plan import print_plan


def printed(plan, width=200):
    console = Console(file=io.StringIO(), width=width)
    print_plan(plan, console)
    return console.file.getvalue()


def verdict(plan):
    """The paragraph before the first table."""
    return " ".join(printed(plan).partition("\n\n")[0].split())


def rows(text):
    return [" ".join(line.split()) for line in text.splitlines()]
