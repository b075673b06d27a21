# The variables are the folders in results/. docs/adding-a-paper.md describes the keys.
title: "Belo 2017: a GRU that learns one person's signal"
summary: >-
  From a few minutes of one person's signal, the GRU generates that person's beats and breathing rate, and its prediction
  error tells six people's ECGs apart. The paper's other findings appear too, but a constant that has learnt no waveform
  shows them as well, and one heart rate for everyone is close enough. This is one seed on six of the paper's 20 subjects,
  and its EMG is not public.
pictures:
  ecg/figures/history-*.png: What one person's model generates as its training goes on.
  ecg/figures/error_matrix.png: The prediction error of each person's model on each person's ECG. The error should be lowest on the diagonal.
with:
  # The respiration models of the paper's size were trained in pairs.
  breaths: concat([resp_large_1.table("subjects"), resp_large_2.table("subjects"), resp_large_3.table("subjects")])
  untrained_breaths: >-
    concat([untrained_resp_large_1.table("subjects"), untrained_resp_large_2.table("subjects"),
    untrained_resp_large_3.table("subjects")])
claims:
  - claim: Generated ECG has the subject's waves
    source: Figure 8
    measure: correlation of the mean beats
    target: {above: 0.95}
    by_eye: true
    digits: 3
    conditions: &guessed [smaller, settings guessed]
    ours: ecg.beat_correlation
    real: untrained_ecg.train_beat_correlation
    controls:
      untrained: untrained_ecg.beat_correlation
      flat line: untrained_ecg.flat_beat_correlation
      others' mean beat: untrained_ecg.others_beat_correlation

  - claim: Generated ECG has the subject's heart rate
    source: Figure 8
    measure: mean error
    target: {below: 0.1}
    by_eye: true
    percent: true
    digits: 1
    conditions: *guessed
    with:
      rates: ecg.table("subjects").real_heart_rate
    ours: ecg.heart_rate_error
    real: untrained_ecg.train_heart_rate_error
    controls:
      untrained: untrained_ecg.heart_rate_error
      flat line: untrained_ecg.flat_heart_rate_error
      constant: (rates.mean() / rates - 1).abs().mean()

  - claim: The prediction error matches each ECG to its own model
    source: Figure 10e
    measure: subjects matched
    target: {at least: 1}
    percent: true
    digits: 0
    conditions: *guessed
    readings:  # the text says the first, and the caption the second
      the lowest error on each signal: {lowest: "'own_model_lowest'"}
      the lowest error of each model: {lowest: "'own_signal_lowest'"}
    ours: ecg[lowest]
    controls:
      untrained: untrained_ecg[lowest]
      constant: untrained_ecg["constant_" ~ lowest]

  - claim: An ECG model's error is low on its subject and high on others
    source: Figure 10e
    measure: ratio of the errors
    target: {below: 0.5}
    by_eye: true
    conditions: *guessed
    ours: ecg.source_error / ecg.same_type_error
    controls:
      untrained: untrained_ecg.source_error / untrained_ecg.same_type_error
      constant: untrained_ecg.constant_source_error / untrained_ecg.constant_same_type_error

  - claim: The error is highest on other types of signal
    source: Figure 10
    measure: error on other subjects over that on other types
    target: {below: 1}
    conditions: *guessed
    ours: matrix.same_type_error / matrix.other_types_error
    controls:
      untrained: untrained_matrix.same_type_error / untrained_matrix.other_types_error
      constant: untrained_matrix.constant_same_type_error / untrained_matrix.constant_other_types_error

  - claim: Generated respiration has the subject's rate
    source: Figure 6
    measure: median error
    target: {below: 0.1}
    by_eye: true
    percent: true
    digits: 1
    conditions: *guessed
    ours: breaths.cycle_rate_error.median()
    real: untrained_breaths.train_cycle_rate_error.median()
    controls:
      untrained: untrained_breaths.cycle_rate_error.median()
      flat line: untrained_breaths.flat_cycle_rate_error.median()
      constant: (breaths.real_cycle_rate.mean() / breaths.real_cycle_rate - 1).abs().median()

  - claim: A respiration model's error is lower on its subject than on others
    source: Figure 10a
    measure: ratio of the errors
    target: {below: 1}
    conditions: *guessed
    ours: breaths.source_error.mean() / breaths.same_type_error.mean()
    controls:
      untrained: untrained_breaths.source_error.mean() / untrained_breaths.same_type_error.mean()
      constant: untrained_breaths.constant_source_error.mean() / untrained_breaths.constant_same_type_error.mean()

  - claim: Generated EMG has the real bursts of activity
    source: Figure 7
    untested: &no_emg the paper's cycling EMG is not public

  - claim: EMG models hardly tell subjects apart
    source: Figure 10c
    untested: *no_emg
