"""Template-based synthesis of biosignals, without torch: all of the two main generators but their
networks.

Both generators place events (beats, breaths) in time, give each a `CycleTemplate`, stretch it to
its intervals (`TimeWarp`), add the pieces up (`TemplateRenderer`), add noise, and round the result
as the recorder did (`ADC`). Those parts lie here. `recording/` learns all this from one person's
recording, and `cohort/` learns how it varies between people. `storage.py` names their arrays in a
model file.

Unless a name says otherwise, times are in samples and amplitudes in steps of the ADC.
"""
