"""The usual abbreviations and names of the SNOMED CT codes in public 12-lead databases.

The abbreviations are Chapman-Shaoxing's, then those of PhysioNet's 2021 Challenge. Every code that
14 or more people have in Chapman-Shaoxing and Ningbo together is here.
"""

import re

SNOMED = {
    "426783006": ("SR", "sinus rhythm", "NSR", "normal sinus rhythm"),
    "426177001": ("SB", "sinus bradycardia", "SBRAD"),
    "426627000": ("Brady", "bradycardia"),
    "427084000": ("ST", "sinus tachycardia", "STach"),
    "427393009": ("SA", "sinus arrhythmia", "SARRH"),
    "5609005": ("SARR", "sinus arrest"),
    "65778007": ("SAB", "sinoatrial block"),
    "164889003": ("AFIB", "atrial fibrillation", "AF"),
    "164890007": ("AFL", "atrial flutter", "AFLT"),
    "195080001": ("AFAFL", "atrial fibrillation or flutter"),
    "426761007": ("SVT", "supraventricular tachycardia"),
    "67198005": ("PSVT", "paroxysmal supraventricular tachycardia"),
    "713422000": ("AT", "atrial tachycardia", "ATach"),
    "233896004": ("AVNRT", "atrioventricular nodal re-entrant tachycardia"),
    "251166008": ("AVNRT", "atrioventricular nodal re-entrant tachycardia"),
    "233897008": ("AVRT", "atrioventricular re-entrant tachycardia"),
    "106068003": ("ARH", "atrial rhythm"),
    "233892002": ("AAR", "accelerated atrial escape rhythm"),
    "29320008": ("AVJR", "junctional rhythm"),
    "426664006": ("AJR", "accelerated junctional rhythm"),
    "426648003": ("JTach", "junctional tachycardia"),
    "81898007": ("VEsR", "ventricular escape rhythm"),
    "61277005": ("AIVR", "accelerated idioventricular rhythm"),
    "164895002": ("VTach", "ventricular tachycardia"),
    "425856008": ("PVT", "paroxysmal ventricular tachycardia"),
    "164896001": ("VF", "ventricular fibrillation"),
    "10370003": ("PR", "paced rhythm", "pacing rhythm", "PACE"),
    "251268003": ("AP", "atrial pacing"),
    "251266004": ("VPP", "ventricular pacing"),
    "284470004": ("APB", "atrial premature beats", "PAC"),
    "63593006": ("SVPB", "supraventricular premature beats"),
    "251170000": ("BPAC", "blocked atrial premature beats"),
    "251173003": ("ABI", "atrial bigeminy", "AB"),
    "251187003": ("AED", "atrial escape beats"),
    "251164006": ("JPT", "junctional premature beats", "JPC"),
    "426995002": ("JEB", "junctional escape beats", "JE"),
    "17338001": ("VPB", "ventricular premature beats"),
    "427172004": ("PVC", "premature ventricular contractions"),
    "164884008": ("VEB", "ventricular ectopic beats"),
    "251182009": ("VPVC", "paired ventricular premature beats"),
    "11157007": ("VB", "ventricular bigeminy", "VBig"),
    "251180001": ("VTrig", "ventricular trigeminy", "VET"),
    "75532003": ("VEsB", "ventricular escape beats", "VEB"),
    "13640000": ("VFW", "fusion beats", "FB"),
    "233917008": ("AVB", "atrioventricular block"),
    "270492004": ("1AVB", "first-degree atrioventricular block", "IAVB", "1dAVb"),
    "195042002": ("2AVB", "second-degree atrioventricular block", "IIAVB"),
    "54016002": ("2AVB1", "Mobitz type I block", "MoI"),
    "27885002": ("3AVB", "complete heart block", "CHB"),
    "50799005": ("AVD", "atrioventricular dissociation"),
    "164947007": ("PRIE", "prolonged PR interval", "LPR"),
    "49578007": ("SPRI", "short PR interval"),
    "6374002": ("BBB", "bundle-branch block"),
    "59118001": ("RBBB", "right bundle-branch block"),
    "713427006": ("CRBBB", "complete right bundle-branch block"),
    "713426002": ("IRBBB", "incomplete right bundle-branch block"),
    # Chapman-Shaoxing's own table gives this code to the two fascicular blocks as well.
    "164909002": ("LBBB", "left bundle-branch or fascicular block", "left bundle-branch block"),
    "733534002": ("CLBBB", "complete left bundle-branch block"),
    "251120003": ("ILBBB", "incomplete left bundle-branch block"),
    "445118002": ("LAnFB", "left anterior fascicular block", "LAFB"),
    "445211001": ("LPFB", "left posterior fascicular block"),
    "698252002": ("IVB", "intraventricular conduction delay", "IDC", "NSIVCB"),
    "74390002": ("WPW", "Wolff-Parkinson-White pattern"),
    "195060002": ("VPE", "ventricular pre-excitation", "VPEx"),
    "39732003": ("ALS", "left axis deviation", "LAD"),
    "47665007": ("ARS", "right axis deviation", "RAD"),
    "251200008": ("ICA", "indeterminate axis"),
    "251199005": ("CCR", "counterclockwise rotation"),
    "251198002": ("CR", "clockwise rotation"),
    "61721007": ("CVCL", "clockwise or counterclockwise vectorcardiographic loop", "CCVCL"),
    "55827005": ("LVHV", "left ventricular high voltage"),
    "164873001": ("LVH", "left ventricular hypertrophy"),
    "89792004": ("RVH", "right ventricular hypertrophy"),
    "266249003": ("VH", "ventricular hypertrophy"),
    "195126007": ("AH", "atrial hypertrophy"),
    "446358003": ("RAH", "right atrial hypertrophy"),
    "67751000119106": ("RAHV", "right atrial high voltage"),
    "253339007": ("RAAb", "right atrial abnormality"),
    "446813000": ("LAH", "left atrial hypertrophy"),
    "67741000119109": ("LAE", "left atrial enlargement"),
    "253352002": ("LAA", "left atrial abnormality"),
    "251146004": ("LVQRSAL", "low QRS voltage", "LQRSV"),
    "164951009": ("abQRS", "abnormal QRS complex"),
    "164942001": ("FQRS", "fragmented QRS complex"),
    "365413008": ("PRWP", "poor R wave progression"),
    "164865005": ("MI", "myocardial infarction"),
    "57054005": ("AMI", "acute myocardial infarction"),
    "54329005": ("AnMI", "anterior myocardial infarction"),
    "164867002": ("OldMI", "old myocardial infarction"),
    "164861001": ("MIs", "myocardial ischaemia"),
    "413844008": ("CMI", "chronic myocardial ischaemia"),
    "426434006": ("AnMIs", "anterior ischaemia"),
    "425419005": ("IIs", "inferior ischaemia"),
    "425623009": ("LIs", "lateral ischaemia"),
    "164917005": ("AQW", "abnormal Q wave", "QAb"),
    "164912004": ("PWC", "P wave change"),
    "251205003": ("PPW", "prolonged P wave"),
    "251223006": ("TPW", "tall P wave"),
    "428750005": ("STTC", "ST-T change", "NSSTTA"),
    "55930002": ("STC", "ST change"),
    "164930006": ("STIAb", "abnormal ST interval"),
    "429622005": ("STDD", "ST depression", "STD"),
    "164931005": ("STTU", "ST elevation", "STE"),
    "428417006": ("ERV", "early repolarisation", "ERe"),
    "164934002": ("TWC", "T wave change", "TAb"),
    "59931005": ("TWO", "T wave inversion", "TInv"),
    "111975006": ("QTIE", "prolonged QT interval", "LQT"),
    "164937009": ("UW", "U wave", "UAb"),
}
# The Challenge scores each pair as one diagnosis.
_PAIRS = {
    "427172004": "17338001",
    "63593006": "284470004",
    "713427006": "59118001",
    "733534002": "164909002",
}
SAME_DIAGNOSIS = _PAIRS | {second: first for first, second in _PAIRS.items()}
_FIRST_OF_NINGBO = 10647  # the records JS00001 to JS10646 are Chapman-Shaoxing's


def plain(label: str) -> str:
    """Spell a label without its case, spaces and hyphens."""
    return re.sub(r"[\s_-]+", "", label.casefold())


_CODES: dict[str, list[str]] = {}
for _code, _names in SNOMED.items():
    for _name in _code, *_names:
        _CODES.setdefault(plain(_name), []).append(_code)


def codes_of(label: str) -> list[str]:
    """List the known codes that a code, an abbreviation or a name may stand for."""
    return _CODES.get(plain(label), [])


def as_meant(record: str, labels: tuple[str, ...]) -> tuple[str, ...]:
    """Rename Ningbo's flutter: that database has 7,615 of them, and no fibrillation at all."""
    if re.fullmatch(r"JS\d{5}", record) and int(record[2:]) >= _FIRST_OF_NINGBO:
        return tuple("195080001" if each == "164890007" else each for each in labels)
    return labels


def title(label: str) -> str:
    """Add its abbreviation to a label that is a known code, as in "AFIB (164889003)"."""
    return f"{SNOMED[label][0]} ({label})" if label in SNOMED else label


def full_name(label: str) -> str:
    """Spell out a label that is a known code, as in "atrial fibrillation (AFIB)"."""
    return f"{SNOMED[label][1]} ({SNOMED[label][0]})" if label in SNOMED else label
