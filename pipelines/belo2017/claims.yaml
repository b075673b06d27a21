# The variables are the folders in results/. See docs/adding-a-paper.md.
title: "Belo 2017: a GRU that learns one person's signal"
pictures:
  ecg/figures/history-*.png: What one person's model generates as its training goes on.
  ecg/figures/error_matrix.png: How badly each person's model predicts each person's ECG. The error should be lowest on the diagonal.
claims:
  - claim: Generated ECG has the subject's waves and heart rate
    paper: Figure 8, by eye
    ours: >-
      With {{ ecg.config.model.hidden_size }} hidden units, the mean beat correlates {{ ecg.beat_correlation | fixed(3) }}
      with the subject's, and the heart rate is {{ ecg.heart_rate_error | percent(1) }} off. R-R intervals vary by
      {{ ecg.sdnn | fixed }} s, and real ones by {{ ecg.real_sdnn | fixed }} s.
    tuned: >-
      {{ ecg_tuned.beat_correlation | fixed(3) }}, {{ ecg_tuned.heart_rate_error | percent(1) }} and {{ ecg_tuned.sdnn | fixed }} s.
    holds: ecg.beat_correlation > 0.95 and ecg.heart_rate_error < 0.1
    in_part: ecg.beat_correlation > 0.95
    conclusive: &ecg_seeds ecg.runs | length > 1
    inconclusive: &one_seed Each subject has only one seed.
    why: It holds if the correlation is above 0.95 and the rate within 10 %, and in part with the correlation alone.
  - claim: A subject's own ECG model has the lowest error
    paper: Figure 10e
    ours: >-
      It has for {{ ecg.own_model_lowest | percent }} of {{ ecg.subjects | int }} Fantasia subjects. Always answering the
      subject's mean level gets {{ ecg.constant_own_model_lowest | percent }}.
    tuned: "{{ ecg_tuned.own_model_lowest | percent }}."
    holds: ecg.own_model_lowest == 1
    in_part: ecg.own_model_lowest > 0.5
    conclusive: *ecg_seeds
    inconclusive: *one_seed
    why: It holds if that is so for every subject, and in part for most. Each subject's own quantiser gives much of the answer away.
  - claim: An ECG model's error is low on its own subject, and high on others
    paper: Figure 10e
    ours: >-
      {{ ecg.source_error | fixed(1) }} squared levels, against {{ ecg.same_type_error | fixed(1) }} on other subjects.
      Repeating the last level gets {{ ecg.repeat_last_error | fixed(1) }}.
    tuned: >-
      {{ ecg_tuned.source_error | fixed(1) }} against {{ ecg_tuned.same_type_error | fixed(1) }}, where repeating gets
      {{ ecg_tuned.repeat_last_error | fixed(1) }}.
    holds: ecg.source_error < 0.5 * ecg.same_type_error
    in_part: ecg.source_error < ecg.same_type_error
    conclusive: *ecg_seeds
    inconclusive: *one_seed
    why: It holds if the error on the own subject is under half that on the others, and in part if it is lower at all.
  - claim: Models err most on other types of signal
    paper: Figure 10
    ours: >-
      The error is {{ matrix.source_error | fixed(0) }} on the own subject, {{ matrix.same_type_error | fixed(0) }} on the
      same type of signal and {{ matrix.other_types_error | fixed(0) }} on other types.
    holds: matrix.source_error < matrix.same_type_error < matrix.other_types_error
    conclusive: matrix.run.origins == ["real"]
    inconclusive: Its models are smaller than the paper's.
    why: It holds if the three errors rise in that order. The EMG is a stand-in.
  - claim: Generated respiration has the subject's frequency
    paper: Figure 6, by eye
    with:
      errors: resp.table("subjects").cycle_rate_error
    ours: >-
      With {{ resp.config.model.hidden_size }} hidden units, the breathing rate is within 10 % for {{ (errors < 0.1).sum() }} of
      {{ errors | length }} subjects, and {{ errors.median() | percent }} off for the median one.
    tuned: '{{ resp_tuned.table("subjects").cycle_rate_error.median() | percent }} off for the median subject.'
    holds: errors.median() < 0.1
    in_part: errors.min() < 0.1
    conclusive: &resp_seeds resp.runs | length > 1
    inconclusive: *one_seed
    why: It holds if the median subject's rate is within 10 %, and in part if some subject's is, since the paper shows one.
  - claim: A respiration model errs less on its own subject than on others
    paper: Figure 10a
    with:
      lower: resp.table("subjects").eval("source_error < same_type_error")
    ours: >-
      {{ lower.sum() }} of {{ lower | length }} models do. On average the error is {{ resp.source_error | fixed }} against
      {{ resp.same_type_error | fixed }}, and that of repeating the last level {{ resp.repeat_last_error | fixed }}.
    tuned: "{{ resp_tuned.source_error | fixed }} against {{ resp_tuned.same_type_error | fixed }}."
    holds: lower.mean() >= 0.8
    in_part: resp.source_error < resp.same_type_error
    conclusive: *resp_seeds
    inconclusive: *one_seed
    why: It holds for four models in five, and in part on average.
  - claim: Generated EMG has the bursts, and its subjects are hard to tell apart
    paper: Figures 7 and 10c
    ours: >-
      Bursts a minute are {{ emg.cycle_rate_error | percent }} off, for {{ emg.subjects | int }} short recordings of a stand-in.
    testable: emg.subjects >= 5 and emg.run.origins == ["real"]
    holds: emg.cycle_rate_error < 0.1 and emg.own_model_lowest < 1
    why: The paper's cycling EMG is not public.
