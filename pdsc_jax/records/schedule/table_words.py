"""The words of task tables, in the languages that MS Project and P6 export them in."""

import re
import unicodedata
from functools import lru_cache
from typing import Any

from pdsc_jax.records.schedule.listing import Span
from pdsc_jax.records.tables import folded

HOURS_PER_DAY = 8


def plain(cell: Any) -> str:
    """Without case, accents or punctuation: `Outline_Level` is `outline level`."""
    return _plain(folded(cell)[:200]) if cell is not None else ""


@lru_cache(maxsize=4096)
def _plain(text: str) -> str:
    text = unicodedata.normalize("NFKD", text)
    letters = "".join(letter for letter in text if not unicodedata.combining(letter))
    return " ".join(re.sub(r"[^\w%#]|_", " ", letters).split())


def _words(text: str) -> list[str]:
    return [plain(word) for word in text.split(",")]


# Of two headings for one column, the earlier is taken.
HEADINGS = {
    "id": _words(
        "activity id, id, task id, vorgangs id, id de actividad, nr, no, n°, nº, #, task no,"
        "task number, task #, activity no, activity code, task code, row, row id, row number, ид,"
        "code, unique id, uid, wbs, activity, task"
    ),
    "unique id": _words("unique id, uid"),
    "name": _words(
        "activity name, task name, name, vorgangsname, nombre de tarea, nombre, nom de la tâche,"
        "nom, nome attività, nome da tarefa, nome, taaknaam, naam, название задачи, название,"
        "description, activity description, task description, task, activity, vorgang, tarea"
    ),
    "duration": _words(
        "original duration, planned duration, duration, dauer, duración, durée, durata, duração,"
        "duur, длительность, task duration, activity duration, at completion duration,"
        "scheduled duration, estimated duration"
    ),
    "predecessors": _words(
        "predecessor details, predecessors, predecessor, predecessor s, immediate predecessors,"
        "immediate predecessor, vorgänger, predecesoras, predecesores, prédécesseurs, predecessori,"
        "predecessoras, voorafgaande taken, предшественники, depends on, dependencies,"
        "unique id predecessors"
    ),
    "successors": _words(
        "successor details, successors, successor, successor s, immediate successors, nachfolger,"
        "sucesoras, sucesores, successeurs, successori, sucessoras, последователи"
    ),
    "level": _words(
        "outline level, gliederungsebene, nivel de esquema, niveau hiérarchique, livello struttura,"
        "nível da estrutura de tópicos, уровень структуры"
    ),
    "wbs": _words("outline number, gliederungsnummer, wbs, wbs code, psp code, edt, сдр"),
    "summary": _words("summary, sammelvorgang, resumen, récapitulative"),
    "active": _words("active, aktiv, activo, activa, actif, attiva, ativo"),
    "type": _words("activity type"),
    "resources": _words(
        "resource names, resources, ressourcennamen, nombres de los recursos, noms ressources"
    ),
    "project": _words("project id"),
    "progress": _words("% complete, percent complete, activity % complete, % abgeschlossen"),
    "status": _words("activity status"),
    "constraint": _words("constraint type, primary constraint, einschränkungsart"),
    "mode": _words("task mode"),
}
# The headings of columns that qualify one of those, or of which there may be several.
QUALIFIERS = {
    "link type": _words("relationship type, link type, dependency type, predecessor type"),
    "lag": _words(
        "lag, lags, lag time, lead/lag, lag/lead, predecessor lag, successor lag, zeitabstand,"
        "posposición, desfase, décalage"
    ),
    "duration unit": _words("duration unit, duration units, duration uom, time unit"),
    "unit": _words("unit, units, uom, einheit, unidad, unité, unità, unidade"),
    "quantity": _words("quantity, qty, menge, cantidad, quantité, quantità, quantidade"),
    "resources": [*HEADINGS["resources"], *_words("resource, resource name, resource ids")],
    "materials": _words("material, materials, materialien, materiales, matériaux, materiali"),
}
YES = {*_words("yes, y, true, 1, x, ja, wahr, sí, verdadero, oui, vrai, sim, да")}
NO = {*_words("no, n, false, 0, nein, falsch, falso, non, faux, não, nee, нет")}
NO_LINKS = {*_words("none, n/a, na, nil, keine, ninguna, aucun"), ""}

# In the order FS, SS, FF, SF: English, German, Spanish, French, Italian, Portuguese and Russian.
LINK_TYPES = {
    word: meaning
    for words in (
        "fs ss ff sf",
        "ea aa ee ae",
        "fc cc ff cf",
        "fd dd ff df",
        "fi ii ff if",
        "ti ii tt it",
        "он нн оо но",
    )
    for word, meaning in zip(words.split(), ("FS", "SS", "FF", "SF"), strict=True)
}

# Each unit's working hours, its elapsed days, and its English and other names. A bare m is not
# here: it is minutes in MS Project and months in P6.
_UNITS = (
    (1 / 60, 1 / 1440, "min, mins, minute, minutes", "minuten, minuto, minutos, minuti, мин"),
    (
        1,
        1 / 24,
        "h, hr, hrs, hour, hours",
        "std, stunde, stunden, hora, horas, heure, heures, ora, ore, uur, ч, час, часа, часов",
    ),
    (
        HOURS_PER_DAY,
        1,
        "d, dy, dys, day, days",
        "wd, working days, work days, workdays, t, tag, tage, día, días, j, jr, jrs, jour, jours,"
        "g, giorno, giorni, dag, dagen, д, дн, день, дня, дней",
    ),
    (
        5 * HOURS_PER_DAY,
        7,
        "w, wk, wks, week, weeks",
        "wo, woche, wochen, sem, sems, semana, semanas, semaine, semaines, settimana, settimane,"
        "weken, нед",
    ),
    (
        20 * HOURS_PER_DAY,
        30,
        "mo, mon, mons, month, months",
        "monat, monate, mes, meses, mois, mese, mesi, maand, maanden, мес",
    ),
)
UNITS = {
    **{
        f"e{word}": Span(days, "elapsed days") for _, days, own, _ in _UNITS for word in _words(own)
    },
    **dict.fromkeys(_words("calendar days, ft, ftag, ftage, díat, díast"), Span(1, "elapsed days")),
    **{word: Span(hours) for hours, _, *names in _UNITS for word in _words(",".join(names))},
    **dict.fromkeys(("%", "e%"), Span(0.01, "share")),
}
