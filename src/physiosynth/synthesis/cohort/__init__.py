"""New people, from a statistical shape model of many people's beats, rhythms and noise.

Each window of a real person is reduced to a `Description` of fixed size, whose parts `schema.py`
lists (`analysis.py`). `population.py` fits how the descriptions vary. To generate (`people.py`):

1. `labels.py` draws a person's diagnoses.
2. Their clinical features are drawn given those: heart rate, and the waves' durations and
   amplitudes. `label_quantiles.py` holds each feature to the label that defines it.
3. Their morphology and noise are drawn given both. Both steps decode a `LatentCode`, which a
   normalising flow draws (`models/_flow_matching.py`).
4. The simulator turns the description into signal of any length, with `registration.py` for the
   beats' shapes and `noise.py` for the rest.
"""
