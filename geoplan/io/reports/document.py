"""A document as plain data, and its PDF."""

import hashlib
import json
import re
import struct
import textwrap
from collections.abc import Collection, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import matplotlib
import pandas as pd
import typst

from geoplan.assessment.assessment import CHECKS
from geoplan.assessment.results import Results
from geoplan.assessment.rules import RULES
from geoplan.io.outputs.cautions import caution_for
from geoplan.io.outputs.workbook import about_sheet
from geoplan.io.reports.letterhead import Letterhead, in_words, name_of
from geoplan.model.cautions import caution_banner
from geoplan.model.study import Study
from geoplan.scratch import scratch_folder
from geoplan.version import VERSION
from geoplan.words import printable

MOST_ROWS = 2000  # of a table in the PDF; the workbook has them all

_TEXT_MM = 265.0, 140.0  # the most that a picture may take of a page
_UPRIGHT_TEXT_MM = 178.0, 235.0
_LONGEST_WORD = 28
_NARROW_TEXT = 48
_LONGEST_TEXT = 1500
_SKIPPED = "SOME ROWS WERE SKIPPED."
_DIGEST = re.compile("[0-9a-f]{64}")
_DECIMALS = {
    "lat": 5,
    "lon": 5,
    "site_lat": 5,
    "site_lon": 5,
    "value": 2,
    "limit": 2,
    "margin_db": 2,
    "excess": 2,
}


class Pages:
    """The parts of a PDF in order, and the tables of its workbook."""

    def __init__(self, study: Study, title: str, *, upright: bool = False) -> None:
        self.study, self._title, self._upright = study, title, upright
        self.letterhead: Letterhead | None = None  # with one, it ends in a place to sign
        self.notices: list[str] = []  # cautions for the head of every page
        if codes := dict.fromkeys(border.neighbour for border in study.borders if border.model_notice):
            self.notices.append(f"NOT THE AGREED MODEL at the border with {', '.join(map(name_of, codes))}.")
        self._letter: Sequence[dict[str, Any]] = ()
        self.sheets: dict[str, Any] = {}
        self._parts: list[dict[str, Any]] = []
        self._pictures: dict[str, bytes] = {}

    @property
    def caution(self) -> str:
        """What every page must say."""
        return " ".join(filter(None, [*self.notices, caution_banner(self.study.cautions)]))

    @property
    def footer(self) -> str:
        """What every page ends in."""
        return f"{self.letterhead.reference}. Made with geoplan {VERSION}." if self.letterhead else ""

    def start_annex(self, *, upright: bool = False) -> None:
        """End the covering letter, which is upright and signed. All that follows is its annex."""
        self._letter, self._parts, self._upright = self._parts, [], upright

    def heading(self, text: str, level: int = 1) -> None:
        """Start a section."""
        self._parts.append({"kind": "heading", "level": level, "text": _fitted(text)})

    def text(self, text: str, *, leads: bool = True) -> None:
        """A paragraph. One that `leads` stays on the page of what follows."""
        self._parts.append({"kind": "text", "text": _fitted(text), "leads": leads})

    def list(self, items: Iterable[str]) -> None:
        """A list with bullets."""
        self._parts.append({"kind": "list", "items": list(map(_fitted, items))})

    def facts(self, facts: Mapping[str, str]) -> None:
        """Names, each beside its value. Those without one are left out."""
        self._parts.append({"kind": "facts", "rows": [[k, _fitted(v)] for k, v in facts.items() if v]})

    def table(
        self,
        table: Any,
        headings: Mapping[str, str],
        *,
        sheet: str = "",
        wide: Sequence[str] = (),
        most: int = MOST_ROWS,
    ) -> None:
        """Some columns of a table under these headings. With `sheet`, the workbook gets the whole table.

        The table is a frame, or a list of rows with a value for each heading.
        """
        if isinstance(table, list):
            table = pd.DataFrame(table, columns=list(headings))
        if sheet:
            self.sheets[sheet] = table
        if not len(table):
            return self.text("None.", leads=False)
        if len(table) > most:
            self.text(f"The first {most:,} of {len(table):,}. The workbook has them all.")
        columns = [
            [_cell(value, name, name in wide) for value in table[name].iloc[:most].tolist()]
            for name in headings
        ]
        self._parts.append(
            {"kind": "table", "headings": list(headings.values()), "rows": list(zip(*columns, strict=True))}
            | {"numeric": [pd.api.types.is_numeric_dtype(table[name]) for name in headings]}
            | {"wide": [name in wide for name in headings]}
        )

    def picture(self, png: bytes, caption: str) -> None:
        """A picture, as large as fits."""
        name = f"{len(self._pictures)}.png"
        width_px, height_px = struct.unpack(">II", png[16:24])
        self._pictures[name] = png
        most_wide_mm, most_high_mm = _UPRIGHT_TEXT_MM if self._upright else _TEXT_MM
        width_mm = min(most_wide_mm, most_high_mm * width_px / height_px)
        self._parts.append(
            {"kind": "picture", "file": name, "width_mm": width_mm, "caption": _fitted(caption)}
        )

    def write_pdf(self, path: Path) -> None:
        """Typeset it, in fonts that come with the libraries, so that it looks the same everywhere."""
        study, letterhead = self.study, self.letterhead
        content = {
            "title": self._title,
            "study": _fitted(study.name),
            "version": f"geoplan {VERSION}",
            "caution": _fitted(self.caution),
            "footer": _fitted(self.footer),
            "upright": self._upright,
            "letter": self._letter,
            "letterhead": letterhead and _letterhead(letterhead),
        }
        day = {"year": study.date.year, "month": study.date.month, "day": study.date.day}
        files = self._pictures | {
            "document.json": json.dumps({**content, "date": day, "parts": self._parts}).encode(),
            "page.typ": Path(__file__).with_name("page.typ").read_bytes(),
        }
        fonts = Path(matplotlib.get_data_path()) / "fonts" / "ttf"
        with scratch_folder() as folder:
            for name, data in files.items():
                (folder / name).write_bytes(data)
            source = str(folder / "page.typ")
            path.write_bytes(typst.compile(source, font_paths=[str(fonts)], ignore_system_fonts=True))


class Document(Pages):
    """A report on the results of a run."""

    def __init__(self, results: Results, title: str, checks: Collection[str] = tuple(CHECKS)) -> None:
        """Its cautions are those that concern the checks whose findings it gives."""
        super().__init__(results.study, title)
        self.results = results
        self._revision = ""
        if "border" not in checks:
            self.notices.clear()
        rules = [name for name, rule in RULES.items() if rule.check in checks]
        findings = results.findings[results.findings["rule"].isin(rules)]
        cautions = {
            "INDICATIVE: it rests on assumed values.": caution_for(findings),
            "FLAT TERRAIN.": self.study.cells and self.study.terrain.flat and set(checks) - {"mask"},
        }
        self.notices += [text for text, holds in cautions.items() if holds]
        if checks:
            self.notice_skipped_rows()

    def notice_skipped_rows(self) -> None:
        """Say on every page if the site lists hold more than was read."""
        if self.study.site_counts.rows_skipped and _SKIPPED not in self.notices:
            self.notices.append(_SKIPPED)

    @property
    def inputs_digest(self) -> str:
        """One SHA-256 for the contents of all the input files, wherever they are kept."""
        return hashlib.sha256("".join(sorted(self.results.summary["inputs"].values())).encode()).hexdigest()

    @property
    def footer(self) -> str:
        """What every page ends in."""
        judged = f"Judged as of {self.study.date}. Inputs {self.inputs_digest[:16]}."
        reference = f"{self.letterhead.reference}. " if self.letterhead else ""
        return f"{reference}geoplan {VERSION}. {self._revision}{judged}"

    def mark_revision(self, number: int, latest: int) -> None:
        """Say on every page, and in the workbook, which revision of the study it is of."""
        self._revision = f"Revision {number}. "
        if latest != number:
            self.notices.insert(
                0, f"OUT OF DATE: this is revision {number}, but the study is at revision {latest}."
            )
        if "About" in self.sheets:
            facts = dict(self.sheets["About"].to_numpy()) | {"Caution": self.caution, "Revision": str(number)}
            self.sheets["About"] = about_sheet(facts)


def _letterhead(head: Letterhead) -> dict[str, Any]:
    facts = {
        "Date": in_words(head.day),
        "Our reference": head.reference,
        "Your reference": head.their_reference,
    }
    return {
        "sender": list(map(_fitted, head.sender)),
        "addressee": list(map(_fitted, head.addressee)),
        "facts": [[name, _fitted(text)] for name, text in facts.items() if text],
        "signatory": _fitted(head.signatory),
    }


def _fitted(text: str) -> str:
    """Text without control characters, in which even a very long word can be broken."""
    if _DIGEST.fullmatch(text):
        return text
    return re.sub(rf"([^\s/]{{{_LONGEST_WORD}}})(?=\S)", "\\1\u200b", printable(text))


def _cell(value: Any, column: str, wide: bool) -> str:
    if isinstance(value, list):  # of lines
        return "\n".join(map(_fitted, value))
    if isinstance(value, str):
        if not wide and len(value) > _NARROW_TEXT and not _DIGEST.fullmatch(value):  # or it squeezes the rest
            return "\n".join(textwrap.wrap(printable(value[:_LONGEST_TEXT]), _NARROW_TEXT))
        return _fitted(value if len(value) <= _LONGEST_TEXT else value[:_LONGEST_TEXT] + "…")
    if pd.isna(value):
        return ""
    if column == "share":
        return f"{100 * value:.1f} %"
    if column in _DECIMALS:
        return f"{value:.{_DECIMALS[column]}f}"
    return f"{value:,.2f}".rstrip("0").removesuffix(".")
