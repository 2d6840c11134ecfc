"""`railgrip fit-curve`, and the files that it reads."""

import json

import numpy as np
import pytest
from burckhardt_study import curve

from railgrip.graphs import load

SLIP = np.linspace(0.005, 0.3, 30)
ADHESION = curve(SLIP, 0.3, 80, 0.25)
TRUE = {"c1": 0.3, "c2": 80, "c3": 0.25}


@pytest.fixture
def points(tmp_path):
    def write(header="slip,adhesion", row="{s},{mu}", encoding="utf-8", comma=False, more=""):
        pairs = zip(SLIP, ADHESION, strict=True)
        rows = "\n".join(row.format(s=s, pc=100 * s, mu=mu, mupc=100 * mu) for s, mu in pairs)
        path = tmp_path / "points.csv"
        path.write_text(f"{header}\n{rows.replace('.', ',') if comma else rows}\n{more}", encoding)
        return path

    return write


@pytest.mark.parametrize(
    ("file", "options", "warning"),
    [
        ({}, [], ""),
        ({"header": "creepage [%],traction_coefficient", "row": "{pc},{mu}"}, [], ""),
        ({"header": "slip_percent,mu (%)", "row": "{pc},{mupc}"}, [], ""),
        (
            {
                "header": "# run 7\nμ;Schlupf in %",
                "row": "{mu};{pc}",
                "comma": True,
                "encoding": "utf-16",
            },
            [],
            "",
        ),
        ({"header": "note\twheel slip\tused adhesion", "row": "dry\t{s}\t{mu}"}, [], ""),
        ({"row": "{pc},{mu}"}, ["--slip-unit", "percent"], ""),
        (
            {"header": "a,b,c", "row": "{mupc},0,{s}"},
            ["--slip-column", "c", "--adhesion-column", "1 [%]"],
            "",
        ),
        ({"row": "{pc},{mu}"}, [], "reaches 30, so it is taken as per cent"),
        ({"header": "slip [%],mu"}, ["--slip-unit", "ratio"], "against its heading"),
        ({"header": ""}, [], "first column is taken as slip"),
        ({"more": "0.1,\nNaN,0.3\n"}, [], "line 32: a gap. 2 of 32 rows are left out"),
    ],
)
def test_files_as_they_come(railgrip, points, file, options, warning):
    status, out, err = railgrip("fit-curve", points(**file), "--json", *options)
    assert status == 0
    assert json.loads(out)["parameters"] == pytest.approx(TRUE, rel=1e-5)
    assert warning in err if warning else not err


def test_json_holds_the_peak_and_a_law_that_a_diagram_takes(railgrip, points):
    data = json.loads(railgrip("fit-curve", points(), "--json")[1])
    top = np.log(0.3 * 80 / 0.25) / 80
    assert [data["peak_slip"], data["peak_adhesion"]] == pytest.approx([top, curve(top, **TRUE)])
    assert data["rms"] < 1e-7
    assert "taken as a ratio" in data["reading"]
    diagram = load("skoda-93e").set({"plant.contact.law": data["law"]})
    np.testing.assert_allclose(
        diagram["plant.contact"].law(10 * SLIP, 10, 1e5), ADHESION, atol=1e-7
    )


def test_text_ends_in_a_line_to_paste_and_a_plot_is_written(railgrip, points, tmp_path):
    pytest.importorskip("plotly")
    status, out, _ = railgrip(
        "fit-curve", points(), "--law", "fuzzy", "--plot", tmp_path / "f.html"
    )
    assert status == 0
    assert all(word in out for word in ("95 % from", "slopes[0]", "peak_slip", "taken as a ratio"))
    pasted = json.loads("{" + out.splitlines()[-1] + "}")
    law = load({"blocks": {"contact": {"type": "AdhesionContact", **pasted}}})["contact"].law
    np.testing.assert_allclose(law(10 * SLIP, 10, 1e5), ADHESION, atol=0.002)
    assert "FuzzyLaw on 30 points" in (tmp_path / "f.html").read_text("utf-8")


def test_a_touched_bound_is_warned_of(railgrip, points):
    status, out, err = railgrip(
        "fit-curve", points(), "--bound", "c2=10:50", "--fix", "c3=0.2", "--json"
    )
    data = json.loads(out)
    assert (status, data["law"]["c3"], data["intervals"]["c2"][1]) == (0, 0.2, None)
    assert "warning: c2 touches its upper bound, 50" in err


@pytest.mark.parametrize(
    ("file", "options", "words"),
    [
        ({"header": "a,b,c", "row": "{s},{mu},0"}, [], "choose one column for slip"),
        ({"header": "slip", "row": "{s}"}, [], "two or more columns"),
        ({"header": "slip [m/s],mu"}, [], "cannot be converted"),
        ({"row": "{s},{mupc}"}, [], "line 2: 9.7654 is no adhesion coefficient"),
        ({"row": "{s},"}, [], "points.csv"),
        ({"more": "0.1,wet\n"}, [], "line 32"),
        ({"row": "0.1,{mu}"}, [], "points.csv: 3 parameters need"),
        ({}, ["--slip-column", "slop"], 'Did you mean "slip"'),
        ({}, ["--law", "burkhardt"], 'Did you mean "burckhardt"'),
        ({}, ["--bound", "c2=7"], "NAME=LOW:HIGH"),
        ({}, ["--plot", "fit.png"], ".html"),
    ],
)
def test_mistakes(railgrip, points, file, options, words):
    status, out, err = railgrip("fit-curve", points(**file), *options)
    assert (status, out) == (2, "")
    assert words in err


@pytest.mark.parametrize(("heading", "scale"), [("slip_velocity", 1), ("slip [km/h]", 3.6)])
def test_a_slip_velocity_is_divided_by_the_speed(heading, scale, railgrip, tmp_path):
    slips = np.linspace(0.002, 0.2, 30)
    rows = (f"{4 * scale * s},{0.3 * (1 - np.exp(-50 * s)) - 0.2 * s}\n" for s in slips)
    (file := tmp_path / "velocities.csv").write_text(f"{heading},adhesion\n{''.join(rows)}")
    status, _, error = railgrip("fit-curve", file)
    assert status == 2 and "is a slip velocity" in error
    fit = json.loads(railgrip("fit-curve", file, "--speed", "4", "--json")[1])
    assert fit["parameters"] == pytest.approx({"c1": 0.3, "c2": 50, "c3": 0.2}, rel=1e-5)
