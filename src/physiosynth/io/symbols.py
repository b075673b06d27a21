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

# Those that an annotation file has a code for. Any other label is stored as a comment.
STORED_SYMBOLS = frozenset([*BEAT_SYMBOLS, *NON_BEAT_SYMBOLS]) - set("`'")
