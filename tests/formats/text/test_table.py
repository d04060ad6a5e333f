"""polars has to give what the csv module and `parse_rate` give."""

import random
import subprocess
import sys

import numpy as np
import pytest

from ospfd_te.errors import InputError
from ospfd_te.formats.text import table as tables
from ospfd_te.formats.traffic import columns

NAMES = ["ams", " fra ", "zürich", "", "#1", "# note", '"# 2"', '"a,b"', '"a""b"', "name", "\u00a0"]
IRREGULAR = ['"two\nlines"', ' "a"', 'a"b', '"a"b', '"open', "a,b", "a;b"]
RATES = [
    *("0", "-0", "7", " 12 ", "0.5", "0,5", "1.250", "1,250", "1.250.000", '"1,250.5"', "1e3", ""),
    *("41.5G", "1,1 Mbps", "3 kbyte/s", "1 000", "1.", "+.5k", "1e3k", "1.250e2", "-", "10GE"),
]
BAD_RATES = ["-1", "nan", "inf", "1e400", "2MB/s", "1.2.3", "G", "1e", "0x1", "1_0", "12.50.000"]


def random_text(rng):
    delimiter = rng.choice(",;;\t\t|")
    names = rng.sample(NAMES + IRREGULAR * (rng.random() < 0.3), 3)
    rates = rng.sample(RATES + BAD_RATES * (rng.random() < 0.3), 2)
    header = ["name", rng.choice(["rate", "Mbit/s", "kbyte/s"]), "note", *[""] * rng.randrange(2)]
    rows = [['A "title'], header]
    for _ in range(rng.randrange(7)):
        row = [rng.choice(names), rng.choice(rates), rng.choice(names)]
        rows.append(rng.choice([row] * 12 + [row[:2], [], header, [*row, ""], [*row, "x"]]))
    return "\n".join(map(delimiter.join, rows)) + rng.choice(["", "\n", "\n\n"])


def outcome(text):
    try:
        table = tables.read_table(text, "f", lambda cells: cells[0] == "name")
        cells = [[cell.strip() for cell in table.cells(column)] for column in range(3)]
        names, rows = table.distinct(0)
        assert [names[row] for row in rows] == cells[0]
        unit, mark = columns.unit_of(table, table.header[1]), columns.decimal_mark(table, [1])
        rates = columns.read_rates(table, 1, unit, mark, ("", "-"))
    except InputError as error:
        return str(error)
    return table.lines.tolist(), cells, np.nan_to_num(rates, nan=-1).tolist()


@pytest.mark.parametrize("piece", [20, 1000])
def test_long_tables_are_read_as_short_ones_are(monkeypatch, piece):
    rng = random.Random(0)
    texts = [random_text(rng) for _ in range(500)]
    short = list(map(outcome, texts))
    assert 100 < sum(isinstance(each, str) for each in short) < 400
    monkeypatch.setattr(tables, "LONG_TEXT", 0)
    monkeypatch.setattr(tables, "_PIECE", piece)
    for text, expected in zip(texts, short, strict=True):
        assert outcome(text) == expected, text


def test_tidy_tables_are_read_as_others_are(monkeypatch):
    rng, untidy = random.Random(1), str.maketrans("\t", "|", ' "#\u00a0')
    texts = [random_text(rng).translate(untidy) for _ in range(1000)]
    split, tidy = tables._tidy_table, []
    monkeypatch.setattr(
        tables, "_tidy_table", lambda *given: tidy.append(split(*given)) or tidy[-1]
    )
    quick = list(map(outcome, texts))
    assert sum(table is not None for table in tidy) > 50
    monkeypatch.setattr(tables, "LONG_TEXT", 0)
    assert list(map(outcome, texts)) == quick


@pytest.mark.parametrize("note", ["one line", '"two\nlines"'])
def test_a_long_table_keeps_its_lines(note):
    rows = "ams,1,\n" * 25_000
    text = f"Title\nname,rate,note\n{rows}\n# comment\nfra,2,{note}\n{rows}vie,bad,\n"
    assert len(text) > tables.LONG_TEXT
    assert outcome(text).startswith(f"f line {len(text.splitlines())}: ")


PROGRAM = """
import os, signal, subprocess, sys
from concurrent.futures import ThreadPoolExecutor
from ospfd_te.formats.traffic.read import read_traffic
from ospfd_te.formats.text.table import read_table

def read(rows):
    return len(read_table("a,b\\n" + "1, 2\\n" * rows, "f", lambda cells: True))

assert read(10) == 10 and "polars" not in sys.modules
heard = []
signal.signal(signal.SIGINT, lambda *_: heard.append(1))
with ThreadPoolExecutor(2) as threads:
    assert threads.submit(read, 50_000).result() == 50_000 and "polars" in sys.modules
    reads = [threads.submit(read, 500_000) for _ in range(6)]
    while not all(each.done() for each in reads):
        os.kill(os.getpid(), signal.SIGINT)
        subprocess.run(["true"], check=True, start_new_session=True)
    assert heard and [each.result() for each in reads] == [500_000] * 6
"""


def test_polars_comes_only_for_long_tables_and_bears_threads_children_and_signals():
    subprocess.run([sys.executable, "-W", "error", "-c", PROGRAM], check=True, timeout=120)
