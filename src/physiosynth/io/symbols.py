"""WFDB's annotation symbols, by what they mark."""

NORMAL_SYMBOLS = list("NLRB")  # sinus beats, also with a bundle-branch block
SUPRAVENTRICULAR_SYMBOLS = list("AaJS")  # premature beats from the atria or the AV junction
VENTRICULAR_SYMBOLS = list("VrE")  # premature, R-on-T and escape beats
# With fusion beats, and atrial, junctional and other supraventricular escape beats.
ECTOPIC_SYMBOLS = [*SUPRAVENTRICULAR_SYMBOLS, *VENTRICULAR_SYMBOLS, *"Fejn"]
# With paced and unclassified beats, and ventricular flutter waves, which take the place of beats.
BEAT_SYMBOLS = [*NORMAL_SYMBOLS, *ECTOPIC_SYMBOLS, *"/fQ?!"]

COMMENT = '"'
NON_BEAT_SYMBOLS = [COMMENT, *"[]x()ptu`'^|~+sT*D=@"]  # notes on rhythm, waves and quality

# WFDB's names of rhythms, which are the notes of "+". Any other note may be free text.
_RHYTHMS = "AB AFIB AFL B B3 BI BII IVR J N NOD P PREX SAB SBR SVTA T VF VFL VT"
RHYTHM_NOTES = [f"({name}" for name in _RHYTHMS.split()]

# The code of each in an annotation file, from 1. Any other label is stored as a comment.
CODES = {
    s: code for code, s in enumerate('NLRaVFJASEj/Q~ | sT*D"=pB^t+u?![]en@xf()r', 1) if s != " "
}
