"""One person's recording as cycle templates plus an autoregressive residual.

    signal = ADC(template signal + residual)
    template signal = cycles + baseline + hum + free P waves + the heartbeat in the breathing
    residual = linear prediction from its past + innovation

Channels that follow the same events form a `ChannelGroup`. To generate:

1. `episodes.py` draws the rhythms that the recording had notes of, and `regimes.py` slow spells
   within them, such as movement.
2. `rhythm.py` draws each beat's class and interval. `steering.py` runs these, and meets a request
   for a heart rate or for exact beats. `rhythm_notes.py` names the rhythm of the result.
3. `beat_parameters.py` draws each beat's shape, baseline, noise levels and hum. Like the
   intervals, they are autoregressions (`copula_var.py`).
4. `model.py` renders the template signal from those and `p_waves.py`, a chunk at a time.
5. The residual is drawn one sample after another (`residual_kernels.py`). A mixture density
   network, `models/_residual_network.py`, gives the distribution of each innovation.

`fitting.py` fits all but that network without gradient descent, with `template_fitting.py` and
`linear_prediction.py`. `dsp/classification.py` labels the beats, and `../time_warp.py` makes QT
follow RR. `likelihood.py` and `inpainting.py` serve `identify`, `scan` and `repair`.
"""
