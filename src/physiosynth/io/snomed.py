"""The usual abbreviations and names of the SNOMED CT codes in public 12-lead databases."""

SNOMED = {
    "426783006": ("SR", "sinus rhythm"),
    "426177001": ("SB", "sinus bradycardia"),
    "427084000": ("ST", "sinus tachycardia"),
    "427393009": ("SA", "sinus arrhythmia"),
    "164889003": ("AFIB", "atrial fibrillation"),
    "164890007": ("AFL", "atrial flutter"),
    "426761007": ("SVT", "supraventricular tachycardia"),
    "713422000": ("AT", "atrial tachycardia"),
    "233896004": ("AVNRT", "atrioventricular nodal re-entrant tachycardia"),
    "233897008": ("AVRT", "atrioventricular re-entrant tachycardia"),
    "284470004": ("APB", "atrial premature beats", "PAC"),
    "17338001": ("VPB", "ventricular premature beats", "PVC"),
    "11157007": ("VB", "ventricular bigeminy"),
    "75532003": ("VEB", "ventricular escape beats"),
    "426995002": ("JEB", "junctional escape beats"),
    "233917008": ("AVB", "atrioventricular block"),
    "270492004": ("1AVB", "first-degree atrioventricular block"),
    "195042002": ("2AVB", "second-degree atrioventricular block"),
    "27885002": ("3AVB", "complete heart block"),
    "164947007": ("PRIE", "prolonged PR interval"),
    "59118001": ("RBBB", "right bundle-branch block"),
    "164909002": ("LBBB", "left bundle-branch block"),
    "698252002": ("IVB", "intraventricular conduction delay", "IDC"),
    "74390002": ("WPW", "Wolff-Parkinson-White pattern"),
    "39732003": ("ALS", "left axis deviation", "LAD"),
    "47665007": ("ARS", "right axis deviation", "RAD"),
    "251199005": ("CCR", "counterclockwise rotation"),
    "251198002": ("CR", "clockwise rotation"),
    "55827005": ("LVHV", "left ventricular high voltage"),
    "164873001": ("LVH", "left ventricular hypertrophy"),
    "89792004": ("RVH", "right ventricular hypertrophy"),
    "446358003": ("RAH", "right atrial hypertrophy"),
    "251146004": ("LVQRSAL", "low QRS voltage"),
    "164865005": ("MI", "myocardial infarction"),
    "164917005": ("AQW", "abnormal Q wave"),
    "164912004": ("PWC", "P wave change"),
    "428750005": ("STTC", "ST-T change"),
    "429622005": ("STDD", "ST depression"),
    "164931005": ("STTU", "ST elevation"),
    "428417006": ("ERV", "early repolarisation"),
    "164934002": ("TWC", "T wave change"),
    "59931005": ("TWO", "T wave inversion"),
    "111975006": ("QTIE", "prolonged QT interval"),
    "164937009": ("UW", "U wave"),
}


def title(label: str) -> str:
    """Add its abbreviation to a label that is a known code, as in "AFIB (164889003)"."""
    return f"{SNOMED[label][0]} ({label})" if label in SNOMED else label


def full_name(label: str) -> str:
    """Spell out a label that is a known code, as in "atrial fibrillation (AFIB)"."""
    return f"{SNOMED[label][1]} ({SNOMED[label][0]})" if label in SNOMED else label
