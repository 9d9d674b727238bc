"""Any table, in any spelling and any kind of file, reads as the numbers that it was made from."""

import csv
import io
from dataclasses import dataclass

import numpy as np
import openpyxl
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

MARKS = ["{} %", "{}%", "{} (%)", "{} [%]", "{} (percent)", "{}_pct", "{} in %", "{} (in per cent)"]
CELL_MARKS = ["{}%", "{} %", "{} percent", "{}％", "%{}", "{} PCT"]
SIDES = [(" +", " -"), ("+", "−"), ("_up", "_down"), ("Up", "Down"), (" plus", " minus")]
SIDES += [(" (+)", " (-)"), ("_UP", "_DN")]


@dataclass
class Error:
    name: str
    sizes: np.ndarray
    percent: bool
    skew: float  # up and down are sizes × (1 ± skew)

    @property
    def sides(self):
        return self.sizes * (1 + self.skew), -self.sizes * (1 - self.skew)


@st.composite
def tables(draw):
    size = draw(st.integers(1, 4))

    def column(low, high, step):
        return step * np.array(draw(st.lists(st.integers(low, high), min_size=size, max_size=size)))

    def error(name):
        signs = 2 * column(0, 1, 1) - 1 if name.startswith("corr") else 1
        skew = draw(st.sampled_from([0, 0.25, -0.5]))
        return Error(name, signs * column(1, 40, 1 / 16), draw(st.booleans()), skew)

    more = draw(st.lists(st.sampled_from(["uncorr_a", "corr_lumi", "corr_norm"]), unique=True))
    variables = column(1, 30, 1 / 64), column(20, 900, 1.0), column(40, 99, 1 / 8)
    return *variables, [error(name) for name in ("stat", *more)]


def absolute(error, values):
    return error.sizes * (values / 100 if error.percent else 1)


def check(data, table):
    x, q2, values, errors = table
    assert_allclose([data.kinematics["x"], data.kinematics["q2"], data.values], [x, q2, values])
    correlated = [own for own in errors if own.name.startswith("corr")]
    variance = sum(absolute(own, values) ** 2 for own in errors if own.name[:4] != "corr")
    assert_allclose(data.errors.additive**2, variance)
    shifts = np.reshape([absolute(own, values) for own in correlated], (-1, x.size))
    assert_allclose(data.errors.shifts.T, shifts)
    assert [own.multiplicative for own in data.errors.sources] == [e.percent for e in correlated]


def spelled(draw, table):
    """Columns of text, each with its title first."""
    x, q2, values, errors = table
    q2_title = draw(st.sampled_from(["q2", "Q²", "Q^2 (GeV^2)", "Q**2 [GEV**2]"]))
    columns = [["x", *x], [q2_title, *q2], ["Value", *values]]
    for error in errors:
        own = [(error.name, error.sizes)]
        if error.skew or draw(st.booleans()):
            (up, down), (plus, minus) = error.sides, draw(st.sampled_from(SIDES))
            own = [
                (error.name + plus, up),
                (error.name + minus, draw(st.sampled_from([1, -1])) * down),
            ]
        title = cell = "{}"
        if error.percent and draw(st.booleans()):
            title = draw(st.sampled_from(MARKS))
        elif error.percent:
            cell = draw(st.sampled_from(CELL_MARKS))
        columns += [[title.format(name), *map(cell.format, sizes)] for name, sizes in own]
    if draw(st.booleans()):
        total = np.sqrt(sum(absolute(own, values) ** 2 for own in errors))
        title = draw(st.sampled_from(["total", "error_total", "tot", "total_error"]))
        columns.append([title, *(f"{own:.3g}" for own in total)])
    if draw(st.booleans()):
        columns.insert(0, ["id", *(f"#{k}" for k in range(x.size))])
    return [[str(cell) for cell in row] for row in zip(*columns, strict=True)]


@settings(max_examples=150)
@given(tables(), st.sampled_from(",;\t "), st.sampled_from(["utf-8-sig", "utf-16"]), st.data())
def test_text(load, table, between, encoding, data):
    lines = [between.join(row) for row in spelled(data.draw, table)]
    if between == ";":
        lines = [line.replace(".", ",") for line in lines]
    lines.insert(data.draw(st.integers(0, len(lines))), "#Data of run 2")
    check(load(data.draw(st.sampled_from(["\n", "\r\n"])).join(lines).encode(encoding)), table)


@given(tables(), st.data())
def test_points_and_a_row_of_units(load, table, data):
    titles, *rows = spelled(data.draw, table)
    check(load([dict(zip(titles, row, strict=True)) for row in rows]), table)
    units = ["%" * title.endswith("%") for title in titles]
    bare = [title.removesuffix("%").removesuffix(" in ") for title in titles]
    check(load("\n".join(",".join(row) for row in (bare, units, *rows))), table)


@given(tables(), st.data())
def test_a_workbook(load, table, data):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for line, row in enumerate(spelled(data.draw, table), 3):
        for k, text in enumerate(row, 1):
            cell = book.active.cell(line, k, text)
            if text.removesuffix("%").lstrip("-").replace(".", "").isdecimal():
                cell.value = float(text.removesuffix("%")) / (100 if "%" in text else 1)
                cell.number_format = "0.0%" if "%" in text else "General"
    book.save(saved)
    check(load(saved.getvalue()), table)


@given(tables(), st.booleans())
def test_hepdata(load, table, as_yaml):
    """With one dependent variable for each row, whose x is a qualifier."""
    x, q2, values, errors = table
    text, documents = io.StringIO("#: name: Table 1\n"), []
    text.seek(0, io.SEEK_END)
    labels = [own.name if own.name == "stat" else f"sys,{own.name}" for own in errors]
    for k in range(x.size):
        sides = [[f"{side[k]}{'%' * own.percent}" for side in own.sides] for own in errors]
        text.write(f"#: X,{x[k]}\n")
        titles = [f"{label} {sign}" for label in labels for sign in "+-"]
        cells = [side for pair in sides for side in pair]
        rows = [["Q**2 [GEV**2]", "F2", *titles], [q2[k], values[k], *cells], []]
        csv.writer(text).writerows(rows)
        listed = [
            {"label": label}
            | ({"asymerror": {"plus": up, "minus": down}} if own.skew else {"symerror": up})
            for label, own, (up, down) in zip(labels, errors, sides, strict=True)
        ]
        axis = {"header": {"name": "Q**2", "units": "GEV**2"}, "values": [{"value": int(q2[k])}]}
        variable = {
            "header": {"name": "F2"},
            "qualifiers": [{"name": "X", "value": float(x[k])}],
            "values": [{"value": float(values[k]), "errors": listed}],
        }
        documents.append({"independent_variables": [axis], "dependent_variables": [variable]})
    content = yaml.safe_dump_all(documents) if as_yaml else text.getvalue()
    check(load(content, variable=list(range(1, x.size + 1))), table)


@given(tables())
def test_xfitter(load, table):
    *columns, errors = table
    names, marks = ["x", "Q2", "F2"], []
    for error in errors:
        name = error.name + ":A" * (error.name[:4] == "corr" and not error.percent)
        paired = error.name[:4] == "corr" and error.skew
        names += [f"{name}+", f"{name}-"] if paired else [name]
        columns += error.sides if paired else [error.sizes]
        marks += [str(error.percent)] * (2 if paired else 1)
    text = (
        f"&Data\n NData = {columns[0].size}\n NColumn = {len(names)}\n"
        f" ColumnType = 2*'Bin','Sigma',{len(marks)}*'Error'\n"
        f" ColumnName = {','.join(map(repr, names))}\n Percent = {', '.join(marks)}\n&End\n"
    )
    check(load(text + "\n".join(" ".join(map(str, row)) for row in np.transpose(columns))), table)
