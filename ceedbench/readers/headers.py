"""What the headers of a unit table mean. A letter such as `a` means nothing until it is mapped."""

import json
import re
import unicodedata
from collections.abc import Mapping
from difflib import get_close_matches

from ceedbench.errors import InputError, suggest, warn
from ceedbench.model.units import COLUMNS
from ceedbench.readers.numbers import is_number
from ceedbench.readers.sheet import Sheet

NAME, ZONES, IGNORE = "unit", "zones", "ignore"
TARGETS = [NAME, *COLUMNS, ZONES]
SYNONYMS = {
    NAME: "units name unitname unitno unitnumber unitid no id gen generator genno plant i",
    "p_min": "pimin pgmin pgimin minp min minimum minmw pminmw",
    "p_max": "pimax pgmax pgimax maxp max maximum maxmw pmaxmw",
    "ramp_up": "ur uri upramp",
    "ramp_down": "dr dri downramp",
    "p_prev": "p0 pi0 pprevious",
    ZONES: "zone poz prohibitedzones prohibitedoperatingzones",
}
KNOWN = {target.replace("_", ""): target for target in TARGETS} | {
    synonym: target for target, synonyms in SYNONYMS.items() for synonym in synonyms.split()
}
SYMBOL = re.compile(r"([a-zα-ω]|alpha|beta|gamma|delta|epsilon|zeta|eta|lambda|mu|xi|ksi)[ij0-9]?")
BRACKETS = re.compile(r"[(\[].*[)\]]", re.S)
SCALED = re.compile(r"10\s*[\^⁻⁰¹²³⁴-⁹−–-]|[×x*]\s*10|\de-?\d|\b[kg]wh?\b|k\$", re.I)
PER_UNIT = re.compile(r"\bp\.?\s?u\b", re.I)


def key(header: str) -> str:
    """A header without its case, punctuation and unit."""
    bare = unicodedata.normalize("NFKC", BRACKETS.sub("", header))
    return re.sub(r"[\W_]", "", bare).lower()


class Headers:
    """Finds a unit table's header row, and the index of each column that is used."""

    def __init__(self, sheet: Sheet, mapping: Mapping[str, str], *, per_unit: bool) -> None:
        self._sheet, self._per_unit = sheet, per_unit
        self._mapping = _by_header(mapping, sheet.origin)
        top = sheet.rows[:50]
        self.row = max(top, key=lambda row: sum(map(self._is_header, row.cells)))
        if not any(map(self._is_header, self.row.cells)):
            raise InputError(
                f"{sheet.origin}: no row names the columns. "
                "Add a header such as: unit,p_min,p_max,cost_const,cost_lin,cost_quad"
            )
        self.body = sheet.rows[top.index(self.row) + 1 :]
        self.columns: dict[str, int] = {}
        self._resolve()

    def _meaning(self, header: str) -> str | None:
        # The exact spelling comes first: some papers use both a and A.
        for written in (header, BRACKETS.sub("", header).strip()):
            if written in self._mapping:
                return self._mapping[written]
        alike = [target for written, target in self._mapping.items() if key(written) == key(header)]
        if len(alike) == 1 and key(header):
            return alike[0]
        return NAME if header == "#" else KNOWN.get(key(header))

    def _is_header(self, cell: str) -> bool:
        return bool(self._meaning(cell) or SYMBOL.fullmatch(key(cell)))

    def _resolve(self) -> None:
        sheet, unit_row = self._sheet, self._take_unit_row()
        symbols = []
        for index, header in enumerate(self.row.cells):
            place, meaning = f", column {header}", self._meaning(header)
            if meaning == IGNORE:
                continue
            if meaning in self.columns:
                first = self.row.cells[self.columns[meaning]]
                if meaning != NAME or key(first) == key(header):
                    fix = "Remove or rename one of them."
                    sheet.fault(self.row, place, f"this and column {first} are {meaning}. {fix}")
            elif meaning:
                self.columns[meaning] = index
                if meaning != NAME:
                    stated = "".join(BRACKETS.findall(header)) + " " + unit_row[index]
                    self._check_unit(stated, place)
            elif SYMBOL.fullmatch(key(header)) and self._holds_numbers(index):
                symbols.append(header)
            else:
                self._check_unknown(index, header, place)
        if symbols:
            sheet.fault(self.row, "", _ask_for_mapping(symbols))
        elif not sheet.faults:
            self._check_complete()

    def _take_unit_row(self) -> list[str]:
        """Papers often print the units on a line of their own."""
        cells = self.body[0].cells if self.body else []
        if not any(map(is_number, cells)) and re.search(r"MW|\$|/h|p\.?u\b", " ".join(cells), re.I):
            return self.body.pop(0).cells
        return [""] * len(self.row.cells)

    def _holds_numbers(self, index: int) -> bool:
        return any(is_number(row.cells[index]) for row in self.body)

    def _check_unit(self, stated: str, place: str) -> None:
        if SCALED.search(stated):
            fix = "Multiply it into the cells: outputs are in MW and costs in $/h."
            self._sheet.fault(self.row, place, f"the header states a scale. {fix}")
        elif PER_UNIT.search(stated) and not self._per_unit:
            self._sheet.fault(self.row, place, "it is per unit. Give base_mva in case.yaml.")

    def _check_unknown(self, index: int, header: str, place: str) -> None:
        if not header:
            if index == 0 and not any(self._meaning(cell) == NAME for cell in self.row.cells):
                self.columns[NAME] = index
            elif index > 0 and any(self.row.cells[index:]) and self._holds_numbers(index):
                fix = "Give it one, or delete it."
                self._sheet.fault(self.row, "", f"column {index + 1} has no header. {fix}")
            return
        spelled = {target.replace("_", ""): target for target in TARGETS[1:]}
        near = get_close_matches(key(header), spelled, n=1, cutoff=0.75)
        family = re.match(r"cost|valve|ramp|em(?:ission|[_ ])", header, re.I)
        if near or (family and self._holds_numbers(index)):
            hint = f"Did you mean {spelled[near[0]]}?" if near else suggest(header, TARGETS)
            fix = f"To leave it out, put `columns: {{{json.dumps(header)}: ignore}}` in case.yaml."
            self._sheet.fault(self.row, place, f"this is not a known column. {hint} {fix}")
        elif self._holds_numbers(index):
            warn(
                f"{self._sheet.origin}: column {header} is not used. "
                "Map it under columns in case.yaml, to a meaning or to ignore."
            )

    def _check_complete(self) -> None:
        needed = {"p_min": "every table", "p_max": "every table"}
        for one, other in (("valve_amp", "valve_freq"), ("em_exp_amp", "em_exp_rate")):
            needed |= {b: a for a, b in ((one, other), (other, one)) if a in self.columns}
        if not any(name.startswith("cost_") for name in self.columns):
            needed["cost_lin or cost_quad"] = "every table"
        for name, by in needed.items():
            if name not in self.columns:
                self._sheet.fault(self.row, "", f"there is no column {name}, which {by} needs.")
        for written, target in self._mapping.items():
            if target != IGNORE and target not in self.columns:
                self._sheet.fault(self.row, "", f"case.yaml maps {written}, which is not a column.")


def _by_header(mapping: Mapping[str, str], origin: str) -> dict[str, str]:
    """`columns:` may be written header: meaning or meaning: header."""
    by_header = {}
    for left, right in mapping.items():
        if right in (*TARGETS, IGNORE):
            by_header[left] = right
        elif left in TARGETS:
            by_header[right] = left
        else:
            raise InputError(
                f"{origin}: case.yaml maps column {left} to {right}, which is not a meaning. "
                + suggest(right, [*TARGETS, IGNORE])
            )
    return by_header


def _ask_for_mapping(symbols: list[str]) -> str:
    names = [name if name.isalnum() else json.dumps(name, ensure_ascii=False) for name in symbols]
    return "\n".join(
        [
            f"papers disagree on what columns {', '.join(symbols)} mean, so they are not guessed. "
            "Paste this into case.yaml, and fill it in from the paper's equations:",
            "columns:",
            *(f"  {name}: FILL_IN" for name in names),
            *(f"  # {name}: {column.meaning}" for name, column in list(COLUMNS.items())[2:12]),
            "  # ignore: leave the column out",
        ]
    )
