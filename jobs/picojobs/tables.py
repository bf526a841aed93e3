"""Rows as CSV, HTML and LaTeX."""

import csv
import io
import re
from dataclasses import dataclass
from html import escape

from picojobs.runner import Report

LATEX_WORDS = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": "$<$",
    ">": "$>$",
    "–": "--",
    "µ": r"$\mu$",
}


def as_csv(rows: list[Report], first: list[str]) -> str:
    text = io.StringIO()
    columns = dict.fromkeys([*first, *(key for row in rows for key in row if key != "per_rank")])
    writer = csv.DictWriter(text, list(columns), lineterminator="\n", extrasaction="ignore")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def shown(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:,.0f}" if value >= 1000 else f"{value:.3g}"
    return f"{value:,}" if isinstance(value, int) else str(value)


def cell(row: Report, key: str) -> str:
    low, high = row.get(f"{key}_min"), row.get(f"{key}_max")
    return shown(row.get(key, "")) + (f" ({shown(low)}–{shown(high)})" if low != high else "")


def latex(text: str) -> str:
    return re.sub(r"[\\~^<>–µ&%$#_{}]", lambda sign: LATEX_WORDS.get(sign[0], "\\" + sign[0]), text)


@dataclass(frozen=True)
class Table:
    caption: str
    columns: list[str]
    rows: list[Report]

    def lines(self) -> list[list[str]]:
        return [
            [key.replace("_", " ") for key in self.columns],
            *([cell(row, key) for key in self.columns] for row in self.rows),
        ]

    def as_html(self) -> str:
        rows = (
            "".join(f"<{tag}>{escape(text)}</{tag}>" for text in line)
            for i, line in enumerate(self.lines())
            for tag in ["td" if i else "th"]
        )
        return (
            f"<p>{escape(self.caption)}</p><div><table>"
            + "\n".join(f"<tr>{row}</tr>" for row in rows)
            + "</table></div>"
        )

    def as_latex(self) -> str:
        header, *rows = (" & ".join(map(latex, line)) + r" \\" for line in self.lines())
        sides = "".join("l" if isinstance(self.rows[0].get(key), str) else "r" for key in self.columns)
        start = [
            r"\begin{table*}\centering\footnotesize\setlength{\tabcolsep}{4pt}",
            r"\renewcommand{\arraystretch}{1.15}",
            rf"\caption{{{latex(self.caption)}}}",
            rf"\sbox0{{\begin{{tabular}}{{{sides}}}\hline",
        ]
        end = [
            r"\hline\end{tabular}}",
            r"\ifdim\wd0>\linewidth\resizebox{\linewidth}{!}{\usebox0}\else\usebox0\fi % needs graphicx",
            r"\end{table*}",
        ]
        return "\n".join([*start, header + r" \hline", *rows, *end, ""])
