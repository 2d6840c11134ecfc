"""Reading a report back, for its tests."""

import base64
import json
from html.parser import HTMLParser

import numpy as np

from railgrip.blocks.general import Gain, Sine, Statistic
from railgrip.graphs import Diagram

#: It has no dot, so it can be a name.
HOSTILE = "</script><img src=x onerror=alert(1)><b>&amp;\"'%{x}"


def hostile():
    """A diagram with that text wherever a user's text can stand."""
    diagram = Diagram(HOSTILE, HOSTILE, stop=1)
    diagram.add("wave", Sine()).add(HOSTILE, Gain()).connect("wave.y", f"{HOSTILE}.u")
    diagram.add_output(HOSTILE, f"{HOSTILE}.y").add_output(f"other {HOSTILE}", "wave.y")
    scored = Statistic(statistic="max", signals={"u": f"{HOSTILE}.y"})
    diagram.add_criteria(f"score {HOSTILE}", scored)
    for gain in (1, 2):
        diagram.add_variant("group <i>", f"{gain} {HOSTILE}", set={"wave.amplitude": gain})
    return diagram


class Page(HTMLParser):
    """`plots` has each plot's traces by its caption, and `rows` the cells of every table row."""

    def __init__(self, html):
        super().__init__()
        self.tags, self.rows, self.downloads, self._texts, self._open = [], [], {}, [], []
        self._captions, self._data = [], ""
        self.feed(html)
        self.text = " ".join(" ".join(self._texts).split())
        data = json.loads(self._data or '{"plots": []}')

        def unpacked(value):
            if not isinstance(value, dict):
                return value
            if "array" not in value:
                return {key: unpacked(item) for key, item in value.items()}
            size, text = data["arrays"][value["array"]]
            flat = np.frombuffer(base64.b64decode(text), f"<f{size}")
            return flat.reshape(-1, value["columns"]) if "columns" in value else flat

        self.plots = {}
        for caption, plot in zip(self._captions, data["plots"], strict=False):
            self.plots.setdefault(caption, [unpacked(trace) for trace in plot["traces"]])

    @classmethod
    def read(cls, path):
        return cls(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        named = dict(attributes)
        self.tags.append(tag)
        self._open.append(named.get("id") if named.get("id") == "data" else tag)
        if tag == "tr":
            self.rows.append([])
        elif tag == "td":
            self.rows[-1].append("")
        elif tag == "figcaption":
            self._captions.append("")
        elif "download" in named:
            self.downloads[named["download"]] = base64.b64decode(named["href"].split(",")[1])

    def handle_endtag(self, tag):
        self._open = [name for name in self._open if name not in (tag, "data")]

    def handle_data(self, text):
        if "data" in self._open:
            self._data += text
        elif not {"script", "style"} & set(self._open):
            self._texts.append(text)
        if "td" in self._open:
            self.rows[-1][-1] += text
        if "figcaption" in self._open:
            self._captions[-1] += text
