# The variables are the folders in results/. See docs/adding-a-paper.md.
title: "Belo 2017: a GRU that learns one person's signal"
claims:
  - claim: Generated ECG has the subject's waves and rhythm
    paper: Figure 8, by eye
    ours: >-
      The mean beat correlates {{ ecg.beat_correlation | fixed(3) }}, and the heart rate is
      {{ ecg.heart_rate_error | percent(1) }} off. R-R intervals vary by {{ ecg.sdnn | fixed }} s
      (real {{ ecg.real_sdnn | fixed }} s, tuned {{ ecg_tuned.sdnn | fixed }} s).
    holds: ecg.beat_correlation > 0.95 and ecg.heart_rate_error < 0.1 and ecg.sdnn < 2 * ecg.real_sdnn
    in_part: ecg.beat_correlation > 0.95 and ecg.heart_rate_error < 0.1
    why: "Asked: a correlation above 0.95, the rate within 10 %, and at most twice the real variation."
  - claim: A subject's own ECG model has the lowest error
    paper: Figure 10e
    ours: >-
      For {{ ecg.own_model_lowest | percent }} of {{ ecg.subjects | int }} subjects, and after 40 epochs
      for {{ mitdb.own_model_lowest | percent }} of {{ mitdb.subjects | int }} MIT-BIH records. Always answering
      the subject's mean level gets {{ ecg.constant_own_model_lowest | percent }} and
      {{ mitdb.constant_own_model_lowest | percent }}.
    holds: ecg.own_model_lowest == 1 and ecg.constant_own_model_lowest < 1
    in_part: ecg.own_model_lowest > 0.5
    why: Judged on Fantasia, the paper's data. Each subject's own quantiser gives much away.
  - claim: The error on a model's own subject is low
    paper: Figure 10
    ours: >-
      {{ ecg.source_error | fixed(1) }} squared levels, against {{ ecg.repeat_last_error | fixed(1) }} for
      repeating the last level. Tuned: {{ ecg_tuned.source_error | fixed(1) }} against
      {{ ecg_tuned.repeat_last_error | fixed(1) }}.
    holds: ecg.source_error < ecg.repeat_last_error
    in_part: ecg_tuned.source_error < ecg_tuned.repeat_last_error
    why: "Asked: less than repeating the last level. In part if only the tuned recipe gets there."
  - claim: Models err most on other types of signal
    paper: Figure 10
    ours: >-
      Own subject {{ matrix.source_error | fixed(0) }}, same type {{ matrix.same_type_error | fixed(0) }},
      other types {{ matrix.other_types_error | fixed(0) }}.
    holds: matrix.source_error < matrix.same_type_error < matrix.other_types_error
    why: "Asked: that order. The EMG is a stand-in."
  - claim: Generated respiration has the subject's frequency
    paper: Figure 6, by eye
    ours: >-
      The breathing rate is {{ resp.cycle_rate_error | percent }} off, and
      {{ resp_tuned.cycle_rate_error | percent }} when tuned.
    holds: resp.cycle_rate_error < 0.1
    in_part: resp_tuned.cycle_rate_error < 0.1
    why: "Asked: within 10 %. In part if only when tuned. We have 64 cells, and the paper 512."
  - claim: A respiration model errs least on its own subject
    paper: Figure 10a
    ours: >-
      On average {{ resp.source_error | fixed }} against {{ resp.same_type_error | fixed }} on the others. But the own
      model is the best for only {{ resp.own_model_lowest | percent }} of the subjects, and the mean level for
      {{ resp.constant_own_model_lowest | percent }}.
    holds: resp.own_model_lowest >= 0.8
    in_part: resp.source_error < resp.same_type_error
    why: "Asked: for four subjects in five, or in part on average. We have 64 cells, and the paper 512."
  - claim: Generated EMG has the bursts, and its subjects are hard to tell apart
    paper: Figures 7 and 10c
    ours: >-
      Bursts a minute are {{ emg.cycle_rate_error | percent }} off, for {{ emg.subjects | int }} subjects
      of a stand-in, who are learnt by heart.
    testable: emg.subjects >= 5 and emg.run.origins == ["real"]
    holds: emg.cycle_rate_error < 0.1 and emg.own_model_lowest < 1
    why: The paper's cycling EMG is not public.
