"""What a column's heading suggests that it holds."""

import re
from typing import Any

from pdsc_jax.records.tables import folded, plain

_DAY = "date|datum|fecha|data$|dt$|day$|when$|week$|month$|period$|.*datum|budat"
_PLANNED = (
    "promis|due|plan|schedul|expect|request|confirm|eta$|need|requir|soll|wunsch|prevu|previs"
)
_RECEIVED = "receiv|receipt|rcvd|recd|recv|delivered|arriv|gr$|grn$|.*eingang|geliefert|recib|recep"
_MONEY = "price|cost|value|.*wert$|.*preis|betrag|precio|importe|prix|lc$|currency|usd|eur$|gbp"
_CODE = "no$|nr$|num|id$|code|ref|#"
_ORDER = "order|po$|purchas|bestell|einkauf|pedido|commande"
_JOB = "job|project|projekt|baustelle|obra$|chantier|wbs|psp"
_DESCRIPTION = "descr|name|text|.*text$|.*bezeichnung|designation|libelle"
_KIND = "type|typ$|tipo|bewegungsart|mvt|bwa|movement$|transaction$|direction|reason"

# Each pattern is tried at the start of each word, and `$` is that word's end. Weights add up.
_CLUES = {
    "date": {
        _DAY: 2,
        "post|issue|buchung|budat|move|trans|txn|used|consum|withdraw|entnahme|salida|sortie": 2,
        f"{_PLANNED}|{_ORDER}|expir|entry|entered|creat|modif|updat|print|valid|erfass": -2,
    },
    "ordered": {
        f"{_ORDER}|placed|raised|doc|beleg": 3,
        "sent|creat|issue|approv": 1,
        _DAY: 1,
        f"{_PLANNED}|{_RECEIVED}|deliver|liefer|requis|invoice|ship": -5,
    },
    "received": {
        _RECEIVED: 4,
        "deliver|liefer|entrega|livr|posting|actual": 2,
        f"{_PLANNED}|invoice|pay|paid": -7,
        "record": -1,
    },
    "days": {
        "lead|lieferzeit|plazo|delai": 2,
        "days|tage|dias|jours": 3,
        f"{_PLANNED}|late|pay": -5,
    },
    "quantity": {
        "qty|quantit|.*menge|cantidad|quantidade|qte$|aantal|anzahl|usage|demand|verbrauch": 4,
        "out$|issue|used|consum|abgang|salida|sortie": 2,
        "amount|weight|units|tons|tonnes|kg$|pcs|pieces": 1,
        f"{_RECEIVED}|balance|hand$|stock$|bestand|zugang|order|request|reserv": -3,
        f"{_MONEY}|{_CODE}|{_KIND}|doc|year|plant": -4,
    },
    "item": {
        "item|material|matnr|article|artikel|articulo|produ|part$|partn|sku|stock$|resource": 3,
        "material|matnr|sku": 1,
        f"{_DESCRIPTION}|code": 1,
        f"{_MONEY}|{_KIND}|{_ORDER}|{_JOB}|doc|.*beleg|group|.*gruppe|class|categ|qty|quantit": -4,
        "line|vendor|supplier|lieferant|site|user|by$|plant|location|warehouse|unit|uom|status": -4,
    },
    "description": {_DESCRIPTION: 1},
    "kind": {_KIND: 1},
    "unit": {"unit$|uom|um$|.*einheit|unidad|unite$|bun$|eun$|me$": 1, f"{_MONEY}|qty|quantit": -2},
    "price": {
        "price|.*preis$|precio|prix|cost$|unitprice|unitcost": 1,
        f"total|gesamt|extended|line|amount|value|cent(er|re)|{_CODE}": -4,
    },
    "currency": {"currency|curr$|ccy|crcy|wahrung|waehrung|waers|moneda|devise": 1},
    "order": {_ORDER: 2, f"{_CODE}|doc|.*beleg": 1, f"{_MONEY}|{_KIND}|qty|quantit|line|item": -3},
    "project": {
        _JOB: 2,
        "order$|auftrag|wo$|contract$|contractn|site$|plot$|hull|proyecto|contrato|affaire": 1,
        f"manager|purchas|suppl|vendor|{_MONEY}|{_KIND}|qty|quantit|line|item|unit": -3,
    },
}
# "In" is receipts in `Qty In`, but not in `Qty in unit of entry`.
_INWARD = re.compile(r"^in\b|\bin$")
# A `Price unit` is how many units a price is for, as 100. A `Unit price` is for one.
_BASIS = re.compile(r"(price|pricing|cost) ?(unit|basis|per|qty|quantity)|per|preiseinheit|peinh")
# A bare `Price` may be that of a whole line. Only a currency may follow.
_OF_ONE_UNIT = re.compile(
    r"(net |avg |average )?(unit ?(price|cost)|(price|cost) (per unit|each)|(einzel|stuck)preis"
    r"|precio unitario|prix unitaire)( (?!per)[a-z]{3})?"
)


def score(heading: Any, role: str) -> int:
    """Above 0 if the heading speaks for this role, and below if it speaks against it."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(heading)[:100])
    words = {*plain(spaced).split(), *plain(heading).split()}
    found = sum(
        weight
        for clue, weight in _CLUES[role].items()
        if any(re.match(clue, word) for word in words)
    )
    return found - 3 * bool(role == "quantity" and _INWARD.search(folded(spaced)))


def is_price_basis(heading: Any) -> bool:
    return bool(_BASIS.fullmatch(plain(heading)))


def is_unit_price(heading: Any) -> bool:
    return bool(_OF_ONE_UNIT.fullmatch(plain(heading)))


def is_known(heading: Any) -> bool:
    return any(score(heading, role) > 0 for role in _CLUES)
