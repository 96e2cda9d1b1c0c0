"""The words by which lists label their totals, captions and footers."""

import re
from typing import Literal

_TOTAL_WORDS = (
    r"(?:(?:grand|sub|overall|group|page|running)[ -]?)?(?:totals?|sum|results?)",
    r"\w*summe|\w*ergebnis|(?:ins)?gesamt\w*|übertrag|zusammen",
    r"(?:sous|sub|eind|del)?-?(?:total|totale|totaal|totalt|totaux|summa)|somme|somma|soma|suma",
    r"total g[ée]n[ée]ral|total geral|totale complessivo|i alt|yhteensä|összesen|ukupno|skupaj",
    r"razem|ogółem|celkem|součet|spolu|(?:genel |ara )?toplam|σύνολο|итого?|всего|разом|сумма",
    r"合计|合計|总计|總計|小计|小計|総計|합계|소계|المجموع|कुल|[∑Σ]",
)
_TOTAL = f"(?:{'|'.join(_TOTAL_WORDS)})"
_LABEL = re.compile(
    rf"(?P<alone>\*+|[*=( -]*+{_TOTAL}[.:*=) -]*+)"
    rf"|(?P<first>\*+\s.*|[*=( -]*+{_TOTAL}[ :(].*)"
    rf"|(?P<last>[^'].* \(?{_TOTAL}[.:)]?)",
    re.IGNORECASE | re.DOTALL,
)
_LONGEST = 120

#: A word that belongs to a page's header or footer, or to a list's closing lines.
FOOTER = re.compile(
    r"\b(page|seite|printed|(aus)?gedruckt|druckdatum|exported|exportiert|generated|created"
    r"|erstellt|end of|ende der|listenende|rows?|zeilen|records?|datensätze|entries|einträge"
    r"|count|anzahl|applied filters|report|bericht|user|benutzer)\b",
    re.IGNORECASE,
)
#: The name of something that a list is grouped or selected by, which stands before its value.
CAPTION = re.compile(
    r".*:|plant|werk|site|yard|warehouse|lager(ort)?|(storage )?location|date|datum|stand",
    re.IGNORECASE,
)

#: Odoo and pivot tables write the number of records after a group's name.
COUNTED = re.compile(r".+ \((\d{1,7})\)")
#: The label of a figure that a list may print beside its total.
STATISTIC = re.compile(
    r"(average|avg|mean|median|mittel(wert)?|durchschnitt|moyenne|media|promedio|ø"
    r"|m(in|ax)(imum)?)[.:]?( weight| gewicht)?",
    re.IGNORECASE,
)

TotalLabel = Literal["alone", "first", "last"]


def total_label(text: str) -> TotalLabel | None:
    """Where a text has a word for a total, or SAP's asterisk: `Total`, `Sum of A` or `A Total`."""
    found = _LABEL.fullmatch(text.strip()) if len(text) <= _LONGEST else None
    if not found:
        return None
    return "alone" if found["alone"] else "first" if found["first"] else "last"
