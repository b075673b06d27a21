"""Measures of synthetic signals, on NumPy arrays.

Each module measures one thing: `two_sample`, `network`, `fidelity`, `distances`, `privacy`,
`utility`, `hrv`, `cycle_rate`, `biometrics`. `scorers` gathers the measures into the scorecard that
`scorecard.score` returns. Unless a function says otherwise, a set of segments is an array of count
× length, and two sets may differ in count.
"""
