"""Reads a report page back: its text, its tables and the numbers of its charts."""

import json
import re
from html import unescape

import numpy as np


class Page:
    def __init__(self, html):
        self.html = html
        self.body = html[html.index("<body>") : html.index("<script")]
        figures = json.loads(re.search(r'id="charts">(.*?)</script>', html)[1])
        titles = map(unescape, re.findall(r'class="plot"[^>]*aria-label="([^"]*)"', self.body))
        self.all_charts = list(zip(titles, figures, strict=True))
        self.charts = dict(self.all_charts)
        self.figures = {
            unescape(label): unescape(value)
            for label, value in re.findall(r'<dt>(.*?)</dt><dd class="value">(.*?)</dd>', self.body)
        }

    @classmethod
    def in_folder(cls, folder):
        return cls((folder / "report.html").read_text(encoding="utf-8"))

    def trace(self, chart, name):
        (found,) = (each for each in self.charts[chart]["data"] if each.get("name") == name)
        return found

    def by_period(self, chart, name):
        """Without the two points that only carry a stepped line to the chart's edges."""
        return np.array(self.trace(chart, name)["y"][1:-1], dtype=float)

    def table(self, title):
        """The rows under the heading."""
        section = self.body.split(f"<h2>{title}</h2>")[1].split("</section>")[0]
        rows = re.findall(r"<tr>(.*?)</tr>", section, re.S)[1:]
        return [[unescape(cell) for cell in re.findall(r"<td[^>]*>(.*?)</td>", row, re.S)] for row in rows]
