"""Keep free text, which may name a patient, out of the names and units that a model stores.

No rule tells a surname from a sensor's name. So a name is kept only if each of its words is known.
"""

import re
from collections import Counter
from collections.abc import Sequence

from physiosynth.io.text import fold, to_ascii
from physiosynth.io.units import unit_key

_HINTS = {
    "ecg": r"e[ck]g|^(ml|lead ?)?(i{1,3}|av[rlf]|v[1-6]?)$|^(mcl[1-6]?|c[cm]5)$",
    "resp": "resp|rsp|breath",
    "emg": "emg",
    "eeg": "eeg",
    "ppg": "ppg|pleth|bvp",
}
_WORDS = """
ecg ekg eeg emg semg eog exg ecog seeg lfp meg egg egm ppg pleth bvp pcg bcg scg icg eda gsr
lead ableitung ml mcl cm cc cs i ii iii mli mlii mliii di dii diii avr avl avf vr vl vf vx vy vz
es as ai la ra ll rl mv mod modified unipolar bipolar limb fetal maternal direct heart cardiac
fp af fc ft cp tp po fz cz pz oz iz nz fpz afz fcz cpz poz sp loc roc heog veog ref le gnd avg
a b c d e f g h l m o p r s t v x y z ch chan channel kanal signal sig sensor input analog ain aux
adc col column data value val values raw filtered clean noisy noise voltage amplitude wave waveform
resp rsp respiration respiratory breath breathing atmung thorax thor thoracic chest abd abdo abdomen
abdominal flow airflow air nasal oral oro cannula thermistor effort belt strap sum volume snore
sound mic audio capno co etco spo sao svo sat oxygen oximeter pulse hr rr ibi rate
abp art bp nibp nbp ibp pap cvp icp lap rap uap pressure blood arterial venous sys dia mean
temp temperature skin rectal body core impedance imp conductance force torque angle position pos
acc accel accelerometer gyro gyroscope mag motion activity light red ir infrared green blue ambient
left right upper lower front back top bottom mid anterior posterior lateral medial horizontal
vertical chin submental leg arm hand wrist finger ear neck foot forearm thigh calf eye head muscle
biceps triceps brachii deltoid trapezius tibialis tib soleus gastrocnemius vastus lateralis medialis
rectus femoris flexor extensor carpi digitorum radialis ulnaris masseter gluteus diaphragm
ergo marker event trigger trig stim status sync annotation dc ac
"""
_KNOWN = frozenset(_WORDS.split())
_MAX_WORDS = 6
_UNIT = re.compile(
    r"(?:[munpfkcdh]|mc|kilo|milli|micro|nano)?"
    r"(?:v|volts?|a|s|siemens|t|g|m|l|lit(?:re|er)s?|n|nm|pa|pascals?|bar|ohms?|hz|w|mol|mho)"
    r"|(?:mm|cm) ?(?:hg|h2o)|torr|psi|b(?:r)?pm|rpm|lpm|beats|breaths|min|sec|h|db|lux|rad|dps"
    r"|deg(?:rees?)? ?[cf]?|[cfk]|celsius|%|percent|n\.?u\.?|a\.?u\.?|adu|adc|lsb|bits?|counts?"
    r"|raw|(?:arbitrary |normali[sz]ed )?units?|arb\.?|1|"
)


def guess_signal(channel: str) -> str | None:
    """Guess one of `SIGNALS` from a channel's name, such as "MLII" or "Pleth"."""
    return next((kind for kind, hint in _HINTS.items() if re.search(hint, fold(channel))), None)


def plain_names(names: Sequence[str]) -> tuple[str, ...]:
    """Replace each name that may be free text by its kind of signal, numbered if need be."""
    kinds = [
        name if _is_plain(name) else (guess_signal(name) or "").upper() or "signal"
        for name in names
    ]
    plain, counts = list(kinds), Counter(kinds)
    for place, (name, kind) in enumerate(zip(names, kinds, strict=True)):
        if kind != name and len(names) > 1 and (kind == "signal" or counts[kind] > 1):
            plain[place] = f"{kind} {place + 1}"
    return tuple(plain)


def plain_units(units: str) -> str:
    """Return the units if they are known ones, such as "mV" or "m/s^2", and else nothing."""
    factors = re.split(r" ?[/*·] ?", unit_key(units).strip().replace("°", "deg"))
    powers = (re.sub(r"(?<=[a-z])\^?-?[123]$", "", factor) for factor in factors)
    return units if len(factors) <= 3 and all(map(_UNIT.fullmatch, powers)) else ""


def _is_plain(name: str) -> bool:
    if to_ascii(name) != " ".join(name.split()):  # letters that the words below would miss
        return False
    words, numbers = re.findall("[A-Za-z]+", name), re.findall(r"\d+", name)
    # A date or a record's number has more digits than any electrode's.
    has_few_digits = len("".join(numbers)) <= 4 and all(int(each) <= 1024 for each in numbers)
    if not has_few_digits or len(re.findall(r"(?<![A-Za-z\d])\d+", name)) > 1:
        return False
    return len(words) <= _MAX_WORDS and all(_is_known(word.lower()) for word in words)


def _is_known(word: str) -> bool:
    """Tell a known word, or two run together, as in "LeadII" and "AccX"."""
    cuts = range(3, min(len(word), 16))
    pairs = (word[:cut] in _KNOWN and word[cut:] in _KNOWN for cut in cuts)
    return word in _KNOWN or any(pairs)
