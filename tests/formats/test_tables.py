# ruff: noqa: E501 (tables of cases read best with one on each line)
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from symgen import InputError, SymgenError
from symgen.formats.motions import Motion, format_motion, read_motion
from symgen.formats.tables import format_table, read_table
from symgen.formats.units import unit_size

CLEAN = "t,x,phi1\n0,1.5,-0.25\n0.5,2,0.001\n1,-3,4\n"
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
SAVED = {
    "clean": CLEAN,
    "crlf and a mark": "\ufeff" + CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "windows text": ("Prüfung bei 20 °C\n" + CLEAN).encode("cp1252"),
    "semicolons": EUROPEAN,
    "sep line": "sep=;\n" + EUROPEAN,
    "tabs and commas": EUROPEAN.replace(";", "\t"),
    "spaces and commas": EUROPEAN.replace(";", " "),
    "aligned": CLEAN.replace(",", "   "),
    "padded": CLEAN.replace(",", " , "),
    "case": CLEAN.upper(),
    "quoted": '"t", "x", "phi1"\n"0","1,5","-0,25"\n"0,5","2","1e-3"\n"1","-3","4"',
    "title": "Run 3, first try, cold\nrate,1000\n\n" + CLEAN,
    "comments": "# a, b, c\n" + CLEAN.replace("\n", "\n# one, two, three\n"),
    "savetxt": "# " + CLEAN.replace(",", " "),
    "empty rows": CLEAN.replace("\n", "\n\n,,\n"),
    "trailing": CLEAN.replace("\n", ",,\n"),
    "minus": CLEAN.replace("-", "\u2212"),
    "notes": ',t,x,phi1,note\n0,0,1.5,-0.25,"a, b"\n1,0.5,2,0.001\n2,1,-3,4,\n',
    "cells that span lines": 't,note,"x\n[m]",phi1\n0,"one\n\n# ""two"", 2",1.5,-0.25\n0.5,"\n",2,0.001\n1,,-3,4\n',
    "a stray quote": 't,x,phi1,note\n0,1.5,-0.25,"5 inch\n0.5,2,0.001,"ok"\n1,-3,4,"end',
    "quotes in comments": CLEAN.replace("\n0,", '\n# a,"b\n0,') + '# c"\n',
    "utf-16 without a mark": (CLEAN + "\t\n" * 200).encode("utf-16-le"),
    "units": "t (ms) x [mm] phi1 [rad]\n0 1500 -0.25\n500 2000 0.001\n1000 -3000 4\n",
    "row of units": "t,x,phi1\nms,mm,rad\n0,1500,-0.25\n500,2000,0.001\n1000,-3000,4\n",
}


@pytest.fixture
def save(save):
    return lambda content: save(content, "log.csv")


@pytest.mark.parametrize("way", SAVED)
def test_each_way_of_saving_gives_the_same_numbers(save, way):
    table = read_table(save(SAVED[way]))
    found = [table.column(name).tolist() for name in ("t", "x", "phi1")]
    assert found == [[0, 0.5, 1], [1.5, 2, -3], [-0.25, 0.001, 4]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("title\n\nt,x\n0,1\n1,\n2,3\n", r"csv:5: column 2 \('x'\): the cell is empty"),
        ("t,x\n0,oops\n1,2\n2,3\n", r"csv:2: column 2 .*'oops' is not a finite number"),
        ("t,x\n0,1\n1,nan\n", "csv:3: column 2"),
        ("x,t\n0,1\n#DIV/0!,2\n1,3\n", "csv:3: column 1"),
        ("t,x,y\n0,1,2\n1,2\n2,3,4\n", "csv:3: the row has 2 cells"),
        ("t,x\n0,1\n1,2,5\n2,3\n3,4\n", "csv:3: the row has 3 cells"),
        ("t\tx\n0.5\t1,234\n1.5\t2,345\n", "csv:2: .*decimals or thousands"),
        ("t\tx\n0\t1,234\n1\t2,345\n", "csv:2: .*decimals or thousands"),
        ("t;x\n0,5;1.234\n1,5;2.345\n", "csv:2: .*decimals or thousands"),
        ("t,x [furlong]\n0,1\n", "unit 'furlong' is not known"),
        ("t,x,x\n0,1,2\n", "columns 2 and 3"),
        ("t,y\n0,1\n", "no column 'x'. The columns are 't', 'y'"),
        ("0,1\n1,2\n", "column names"),
        ("", "column names"),
        (b"PK\x03\x04\x14\0\0\0", "not a text file"),
        ("x," * 3000, "at most 2000 columns"),
    ],
    ids=lambda value: str(value)[:24],
)
def test_a_fault_is_named(save, content, message):
    with pytest.raises(InputError, match=message):
        read_table(save(content)).column("x")


def test_a_row_that_a_quote_takes_into_a_cell_is_pointed_out(save):
    with pytest.warns(match="csv:2: a quote joins what look like rows, up to line 3"):
        table = read_table(save('t,x,note\n0,1,"\n1,2,"\n2,3,\n'))
    assert (table.column("x").tolist(), table.lines.tolist()) == ([1, 3], [2, 4])


def test_an_exact_name_wins_and_brackets_may_be_part_of_it(save):
    table = read_table(save("x,X,q[1],q[2]\n1,2,3,4\n"))
    assert [table.column(name)[0] for name in ("x", "X", "q[1]", "q[2]")] == [1, 2, 3, 4]


def test_lines_are_counted_across_blocks(save):
    rows = [f"{k},{k}.000000000000000000000000000,1" for k in range(60_000)]
    rows[50_000] = "50000,50000,"
    table = read_table(save("t,x,y\n\n" + "\n".join(rows)))
    assert np.array_equal(table.column("x"), np.arange(60_000))
    assert np.array_equal(table.lines, np.arange(60_000) + 3)
    with pytest.raises(InputError, match="csv:50003: column 3"):
        table.column("y")


@pytest.mark.parametrize(
    ("unit", "size"),
    [
        ("deg/s²", math.pi / 180), ("°/s", math.pi / 180), ("mm/s^2", 1e-3), ("mm s-1", 1e-3),
        ("N·m", 1), ("N-m", 1), ("Nm", 1), ("mNm", 1e-3), ("rpm", math.pi / 30), ("µs", 1e-6),
        ("mm/ms", 1), ("m/s/s", 1), ("1/min", 1 / 60), ("nm", None), ("counts", None),
    ],
)  # fmt: skip
def test_units(unit, size):
    assert unit_size(unit) == pytest.approx(size)


def test_written_names_and_numbers_come_back_and_no_name_is_a_formula(save):
    names = ["t", "=1+1", "a,b", 'say "x"', "@x", "a;b", "#1", "arm (left)", "010"]
    values = np.random.default_rng(0).normal(size=(len(names), 5))
    text = format_table(dict(zip(names, values, strict=True)))
    assert text.startswith('"t","\'=1+1"')
    table = read_table(save(text))
    assert np.array_equal([table.column(name) for name in names], values)


def test_rates_of_a_quintic_are_exact_on_uneven_steps(save):
    t = np.sort(np.random.default_rng(1).uniform(0, 1, 12))
    columns = {"Time": t, "a": t**5, "b": 0 * t, "b_dot": t**3, "fz": t}
    motion = read_motion(save(format_table(columns)), ["a", "b"])
    assert np.allclose(motion.xd.T, [5 * t**4, t**3], rtol=0, atol=1e-9)
    assert np.allclose(motion.xdd.T, [20 * t**3, 3 * t**2], rtol=0, atol=1e-9)
    assert np.array_equal(motion.wrench, np.outer(t, [0, 0, 1, 0, 0, 0]))


def test_a_motion_comes_back(save):
    motion = Motion(np.arange(4.0), *np.random.default_rng(2).normal(size=(3, 4, 2)))
    back = read_motion(save(format_motion(motion, "ab")), "ab")
    assert np.array_equal([back.x, back.xd, back.xdd], [motion.x, motion.xd, motion.xdd])
    assert back.wrench is None


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("t,x\n0,1\n\n1,2\n1,3\n", "csv:5: time must increase"),
        ("t,x\n0,1\n", "one row is too few"),
        ("t,x [mm],x_dot\n0,1,2\n1,2,3\n", "'x_dot' has no unit"),
    ],
)
def test_a_fault_in_a_motion_is_named(save, content, message):
    with pytest.raises(InputError, match=message):
        read_motion(save(content), ["x"])


def test_a_wrapped_angle_is_doubted(save):
    with pytest.warns(match="csv:5: 'x' jumps by about a turn"):
        read_motion(save("t,x\n0,2.9\n1,3\n2,3.1\n3,-3.08\n4,-2.98\n"), ["x"])


PIECES = [*'tx019.,,;\t \n\n"#-e[]()\u2212\0', "mm", "nan", "1e308", "x_dot", "t,x\n", "1,2\n"]


@pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning:numpy")
@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(st.sampled_from(["", "t,x\n", CLEAN, EUROPEAN]), st.lists(st.sampled_from(PIECES)))
def test_any_text_gives_finite_numbers_or_our_error(tmp_path_factory, start, pieces):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_bytes((start + "".join(pieces)).encode())
    try:
        motion = read_motion(path, ["x"])
    except SymgenError:
        return
    assert np.isfinite([motion.x, motion.xd, motion.xdd]).all()
