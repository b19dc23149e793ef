"""The names of months and weekdays, in lower case and without accents.

The languages are English, French, German, Spanish, Italian, Portuguese, Dutch, Danish, Norwegian,
Swedish, Polish, Russian, Turkish and Indonesian.
"""

_MONTHS = (
    "january janvier januar janner enero gennaio janeiro januari stycznia styczen января "
    "январь ocak",
    "february fevrier februar febrero febbraio fevereiro februari lutego luty февраля "
    "февраль subat",
    "march mars marz maerz mrz marzo marco maart mrt marts marca marzec марта maret",
    "april avril abril aprile kwietnia kwiecien апреля апрель nisan",
    "may mai mayo maggio maio mei maja мая маи mayıs",
    "june juin juni junio giugno junho czerwca czerwiec июня июнь haziran",
    "july juillet juli julio luglio julho lipca lipiec июля июль temmuz",
    "august aout agosto augustus augusti sierpnia sierpien августа agustos agustus",
    "september septembre septiembre setiembre settembre setembro wrzesnia wrzesien сентября "
    "сентябрь eylul",
    "october octobre oktober octubre ottobre outubro pazdziernika октября октябрь ekim",
    "november novembre noviembre novembro listopada ноября ноябрь kasım",
    "december decembre dezember diciembre dicembre dezembro desember grudnia grudzien декабря "
    "декабрь aralık",
)
_WEEKDAYS = (
    "monday tuesday wednesday thursday friday saturday sunday "
    "lundi mardi mercredi jeudi vendredi samedi dimanche "
    "montag dienstag mittwoch donnerstag freitag samstag sonntag "
    "lunes martes miercoles jueves viernes sabado domingo "
    "lunedi martedi mercoledi giovedi venerdi sabato domenica "
    "segunda terca quarta quinta sexta "
    "maandag dinsdag woensdag donderdag vrijdag zaterdag zondag"
)


def month_named(word: str) -> int | None:
    """The month whose name starts with a word of three letters or more, if just one does."""
    found = [number for number, names in enumerate(_MONTHS, 1) if f" {word}" in f" {names}"]
    return found[0] if len(word) > 2 and len(found) == 1 else None


def names_weekday(word: str) -> bool:
    """Whether the name of a weekday starts with it."""
    return len(word) > 1 and f" {word}" in f" {_WEEKDAYS}"
