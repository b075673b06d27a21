"""A patient simulator: a cohort model's people, with any rhythm and noise, and exact ground truth.

The heart is two trains of events, P waves and QRS complexes, joined by conduction. Each event is
drawn with a waveform whose boundaries are known, so the annotations are true by construction.

1. `request.py` and `scenario.py` check what the user asks for.
2. `cohort/people.py` draws a person, and `patient.py` makes them true to their labels.
3. `beat.py` splits their mean beat into a P wave and a QRST complex, and delineates both.
   `library.py` has the waves of arrhythmias.
4. `conduction.py` times the events of each episode.
5. `heart.py` and `bedside.py` turn the events into clean signal, and `recorder.py` adds the noise.

`generator.py` is the way in. Times are in seconds, and amplitudes in the recording's units.
"""
