"""The words that headers use for time, counters, labels, units and the rate, in many languages.

Patterns for the names of columns are matched after `text.fold`.
"""

import re

TIME_UNITS = {
    1.0: r"s|secs?|seconds?|sek|sekunden|secondes|segundos|secondi|с|сек|秒",  # noqa: RUF001
    1e-3: r"ms|msecs?|millis|millisecs?|milliseconds?|millisekunden|мс|毫秒",
    1e-6: "us|μs|usecs?|micros|microsecs?|microseconds?",
    1e-9: "ns|nsecs?|nanoseconds?",
    60.0: "min|minutes?|minuten",
    3600.0: "hours?|hrs",
}
# These are safe only in brackets, where a unit is expected.
BRACKETED_TIME_UNITS = {
    1.0: r"se[ckg]\w*",
    1e-3: r"mill?i\w*",
    1e-6: r"mi[ck]ro\w*",
    1e-9: r"nano\w*",
    60.0: r"m|min\w*",
    3600.0: "h|hr|stunden|heures|horas|ore",
}
NO_TIME_UNIT = re.compile("|formatted|utc|local|unix|epoch|rel(ative)?|abs(olute)?|elapsed|cal")
TIME_UNIT = re.compile("|".join(TIME_UNITS.values()))
_TIME = (
    "times?|time ?stamps?|elapsed|zeit|zeitstempel|temps|horodatage|tiempo|tempo|tijd|tid|czas|čas"
    "|aika|idő|zaman|время|час|时间|時間|時刻|시간"
)
TIME_NAME = re.compile(rf"((\w+ )?(t|{_TIME})( in)?[ /]?)?({TIME_UNIT.pattern})?")
CLOCK_WORD = re.compile(rf"time|stamp|zeit|clock|epoch|unix|uhr|\bts\b|\b({_TIME})\b")
COUNTER_WORD = re.compile(
    r"^(#|n|i)$|\b(no|nr|id|idx|row|unnamed)\b|index|count|seq|sample|packet|package|frame|num|tick"
    r"|zähler|compteur|contador|paquet|paket|trame|muestra|échantillon"
)
CHANNEL_NAME = re.compile("(channel|chan|ch|lead|signal|sensor|variable|kanal|canal)( (name|id))?")
MARKER_NAME = re.compile("(comment|note|event|element|marker|annotation)s?")
TAG_NAMES = {
    "label": re.compile("labels?|class|target|klasse|classe|clase|etiqueta|étiquette"),
    "subject": re.compile("subject"),
}

UNIT = re.compile(
    r"[(\[]?([munµμk]?(v|s|volts?|sec|seconds?|ohms?|siemens)|(milli|micro)(seconds|volts?)|mmhg"
    r"|cmh2o|k?pa|deg(/s)?|°c?|degrees.*|%|a\.?u\.?|nu|adu|adc|bpm|counts?|ticks|m?g|l/s|l/min"
    r"|m/\(?s\^?2\)?|м?к?в|[hms:.]{5,}|no[_ ]?units?|-|\*|)\*?[)\]]?",
    re.I,
)
NO_UNIT = re.compile(r"no[_ ]?units?|[-*]|", re.I)
_SAMPLING = "[ée]chantillonnage|muestreo|amostragem|campionamento|próbkowania|дискретизации"
RATE_WORDS = (
    r"sampl(?:e|ing)[ _-]?(?:rate|freq\w*)|\bfs\b|\bsrate\b|^\W*rate\b|sampled at"
    rf"|(?:fre|fré|taux|tasa|taxa|veloc|częst|частот)[^\d\n]{{0,16}}(?:{_SAMPLING})"
    r"|abtast(?:rate|frequenz)|messrate|bemonsteringsfrequentie|samplingsfrekvens|采样[率频]率?|取樣率"
    r"|サンプリング(?:周波数|レート)|サンプルレート|샘플링 ?(?:주파수|속도|레이트)"
)
INTERVAL_WORDS = (
    r"(?:sampl\w*[ _]?)?(?:interval|period)|abtastintervall"
    rf"|(?:p[ée]r[ií]od|interval)[^\d\n]{{0,10}}(?:{_SAMPLING})"
)
