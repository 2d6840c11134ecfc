import re
import sys

import pytest

from railgrip.blocks import InputError
from railgrip.runner.figures import new_figure, plain, save_figure


def test_a_page_is_self_contained_and_keeps_text_as_text(tmp_path):
    name = "</script></title><b>a & b</b>"
    figure = new_figure(name).add_scatter(x=[0, 1], y=[1, 2], name=plain(name))
    save_figure(figure, tmp_path / "plot.html")
    page = (tmp_path / "plot.html").read_text(encoding="utf-8")
    assert [file.name for file in tmp_path.iterdir()] == ["plot.html"]
    assert "<title>&lt;/script&gt;&lt;/title&gt;&lt;b&gt;a &amp; b&lt;/b&gt;</title>" in page
    assert "<b>a & b" not in page
    assert "Plotly.newPlot" in page
    assert not re.search(r"<script[^<>]* src=", page)


def test_another_ending_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"end its name in \.html"):
        save_figure(new_figure(), tmp_path / "plot.png")


def test_missing_plotly_is_explained(monkeypatch):
    monkeypatch.setitem(sys.modules, "plotly.subplots", None)
    with pytest.raises(InputError, match=r"railgrip\[report\]"):
        new_figure()
