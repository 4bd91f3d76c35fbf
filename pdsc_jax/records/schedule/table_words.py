"""The words in a task table's cells, in the languages that MS Project and P6 export them in."""

from pdsc_jax.records.schedule.listing import Span
from pdsc_jax.records.tables import plain

HOURS_PER_DAY = 8


def _words(text: str) -> list[str]:
    return [plain(word) for word in text.split(",")]


YES = {*_words("yes, y, true, 1, x, ja, wahr, sí, verdadero, oui, vrai, sim, да")}
NO = {*_words("no, n, false, 0, nein, falsch, falso, non, faux, não, nee, нет")}
AS_SOON = {
    *_words("as soon as possible, so früh wie möglich, lo antes posible, dès que possible"),
    "",
}
AS_LATE = {
    *_words("as late as possible, so spät wie möglich, lo más tarde posible, le plus tard possible")
}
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
