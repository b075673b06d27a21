# The variables are the folders in results/. See docs/adding-a-paper.md.
title: "Belo 2017: a GRU that learns one person's signal"
pictures:
  ecg/figures/history-*.png: What one person's model generates as its training goes on.
  ecg/figures/error_matrix.png: The prediction error of each person's model on each person's ECG. The error should be lowest on the diagonal.
claims:
  - claim: Generated ECG has the subject's waves and heart rate
    paper: Figure 8, by eye
    with:
      rates: ecg.table("subjects").real_heart_rate
      one_rate: (rates.mean() / rates - 1).abs().mean()
    ours: >-
      With {{ ecg.config.model.hidden_size }} hidden units, the generated mean beat has a correlation of
      {{ ecg.beat_correlation | fixed(3) }} with the subject's, and the heart rate is off by
      {{ ecg.heart_rate_error | percent(1) }}. A baseline that gives everyone the subjects' mean rate is off by
      {{ one_rate | percent(1) }}. The standard deviation of the R-R intervals (SDNN) is {{ ecg.sdnn | fixed }} s,
      against {{ ecg.real_sdnn | fixed }} s in the real ECG.
    tuned: >-
      The correlation is {{ ecg_tuned.beat_correlation | fixed(3) }}, the heart rate is off by
      {{ ecg_tuned.heart_rate_error | percent(1) }}, and SDNN is {{ ecg_tuned.sdnn | fixed }} s.
    caveat: "{% if one_rate < 0.1 %}but one heart rate for all subjects is within the limit too{% endif %}"
    holds: ecg.beat_correlation > 0.95 and ecg.heart_rate_error < 0.1
    in_part: ecg.beat_correlation > 0.95
    conclusive: false
    inconclusive: &one_seed Each subject's model was trained with only one seed, so a failure may be chance.
    why: >-
      The claim holds if the generated and real mean beats correlate above 0.95 and the heart rate is within 10 % of the real one.
      It holds in part if only the correlation passes.
  - claim: A subject's ECG is predicted best by that subject's own model
    paper: Figure 10e
    ours: >-
      The subject's own model has the lowest prediction error for {{ ecg.own_model_lowest | percent }} of {{ ecg.subjects | int }}
      Fantasia subjects. A baseline that always predicts its subject's mean quantisation level achieves this for
      {{ ecg.constant_own_model_lowest | percent }}. After 30 epochs, the own model is best for
      {{ ecg_short.own_model_lowest | percent }} of the subjects with a quantiser for each, and for
      {{ ecg_one_quantiser.own_model_lowest | percent }} with one quantiser for all, where the baseline achieves
      {{ ecg_one_quantiser.constant_own_model_lowest | percent }}.
    tuned: >-
      The subject's own model has the lowest error for {{ ecg_tuned.own_model_lowest | percent }} of the subjects.
    caveat: >-
      {% if ecg.constant_own_model_lowest == 1 %}but a constant passes too
      {% elif ecg_one_quantiser.own_model_lowest < ecg_short.own_model_lowest %}but less so if all subjects share one quantiser{% endif %}
    holds: ecg.own_model_lowest == 1
    in_part: ecg.own_model_lowest > 0.5
    conclusive: false
    inconclusive: *one_seed
    why: >-
      The claim holds if every subject's own model has the lowest error, and in part if that is so for more than half of the
      subjects. As in the paper, each ECG is quantised over its own range, which alone tells many subjects apart.
  - claim: An ECG model's error is low on its own subject, and high on others
    paper: Figure 10e
    ours: >-
      The mean squared prediction error, in quantisation levels, is {{ ecg.source_error | fixed(1) }} on the model's own subject
      and {{ ecg.same_type_error | fixed(1) }} on other subjects. A baseline that repeats the previous sample has an error of
      {{ ecg.repeat_last_error | fixed(1) }}. Stopped after 30 epochs, before they overfit, the models have an error of
      {{ ecg_short.source_error | fixed(1) }} on their own subjects.
    tuned: >-
      The error is {{ ecg_tuned.source_error | fixed(1) }} on the model's own subject and
      {{ ecg_tuned.same_type_error | fixed(1) }} on others. Repeating the previous sample gives
      {{ ecg_tuned.repeat_last_error | fixed(1) }}.
    caveat: "{% if ecg.repeat_last_error < ecg.source_error %}but after 410 epochs, repeating the previous sample predicts better on average{% endif %}"
    holds: ecg.source_error < 0.5 * ecg.same_type_error
    in_part: ecg.source_error < ecg.same_type_error
    conclusive: false
    inconclusive: *one_seed
    why: >-
      The claim holds if the models' mean error on their own subjects is less than half of their error on other subjects. It holds
      in part if it is lower by any amount.
  - claim: A model's prediction error is highest on other types of signal
    paper: Figure 10
    ours: >-
      With {{ matrix.config.model.hidden_size }} hidden units and {{ matrix.config.trainer.max_epochs }} epochs, the mean squared
      prediction error is {{ matrix.source_error | fixed(0) }} on the model's own signal,
      {{ matrix.same_type_error | fixed(0) }} on other subjects' signals of the same type, and
      {{ matrix.other_types_error | fixed(0) }} on other types of signal.
    holds: matrix.source_error < matrix.same_type_error < matrix.other_types_error
    conclusive: false
    inconclusive: The models are smaller than the paper's, so a failure does not refute it.
    why: >-
      The claim holds if the error is lowest on the model's own signal, higher on other signals of the same type, and highest on
      other types. Another EMG stands in for the paper's, which is not public.
  - claim: Generated respiration has the subject's breathing rate
    paper: Figure 6, by eye
    with:
      large: &large >-
        resp_large_1.table("subjects").merge(resp_large_2.table("subjects"), how="outer")
        .merge(resp_large_3.table("subjects"), how="outer")
      errors: large.cycle_rate_error
      one_rate: (large.real_cycle_rate.mean() / large.real_cycle_rate - 1).abs().median()
    ours: >-
      With {{ resp_large_1.config.model.hidden_size }} hidden units, the generated breathing rate is within 10 % of the real one for
      {{ (errors < 0.1).sum() }} of {{ errors | length }} subjects. The median error is {{ errors.median() | percent(1) }},
      and the largest is {{ errors.max() | percent(1) }}. A baseline that gives everyone the subjects' mean rate has a median error of
      {{ one_rate | percent(1) }}. With
      {{ resp.config.model.hidden_size }} hidden units, the models' median error is
      {{ resp.table("subjects").cycle_rate_error.median() | percent }}, over
      {{ resp.subjects | int }} subjects.
    tuned: >-
      The median error of the breathing rate is {{ resp_tuned.table("subjects").cycle_rate_error.median() | percent }}.
    caveat: "{% if one_rate < 0.1 %}but one rate for all subjects passes too{% endif %}"
    holds: errors.median() < 0.1
    in_part: errors.min() < 0.1
    conclusive: false
    inconclusive: *one_seed
    why: >-
      The claim holds if the median error of the breathing rate, over the subjects, is under 10 %. It holds in part if any one
      subject's error is under 10 %, since the paper shows only one subject.
  - claim: A respiration model's average error is lower on its own subject than on others
    paper: Figure 10a
    with:
      large: *large
      own: large.source_error.mean()
      other: large.same_type_error.mean()
      early: >-
        resp_large_1.table("error_by_epoch").merge(resp_large_2.table("error_by_epoch"))
        .merge(resp_large_3.table("error_by_epoch")).set_index("epoch").loc[20].mean()
    ours: >-
      The {{ large | length }} models of the paper's size have a mean error of {{ own | fixed }} on their own subjects and
      {{ other | fixed }} on others (the medians are {{ large.source_error.median() | fixed }} and
      {{ large.same_type_error.median() | fixed }}), and {{ large.eval("source_error < same_type_error").sum() }} of them do better on their own.
      Within each pair, the subject's own model has the lower error for {{ large.own_model_lowest.sum() }} of the {{ large | length }} subjects.
      A baseline that repeats the previous sample has an error of {{ large.repeat_last_error.mean() | fixed(3) }}. At epoch 20,
      before they overfit, the models have {{ early | fixed(3) }} on their own subjects. The
      {{ resp.subjects | int }} models with {{ resp.config.model.hidden_size }} hidden units have {{ resp.source_error | fixed }} and
      {{ resp.same_type_error | fixed }}, and {{ resp.table("subjects").eval("source_error < same_type_error").sum() }} of them do
      better on their own subject.
    tuned: >-
      The mean error is {{ resp_tuned.source_error | fixed }} on the model's own subject and
      {{ resp_tuned.same_type_error | fixed }} on others.
    caveat: >-
      {% if large.repeat_last_error.mean() < own %}but repeating the previous sample predicts better than the overfitted final models
      {%- if large.constant_own_model_lowest.all() %}, and a constant tells the subjects apart{% endif %}{% endif %}
    holds: own < 0.5 * other or resp.source_error < 0.5 * resp.same_type_error
    in_part: own < other or resp.source_error < resp.same_type_error
    conclusive: false
    inconclusive: *one_seed
    why: >-
      As for ECG, the claim holds if the models' mean error on their own subjects is less than half of their error on other
      subjects, and in part if it is lower by any amount. The better of the two sizes counts. The models of the paper's size are
      trained in pairs, so each is tested on only one other subject.
  - claim: Generated EMG has the real bursts of activity, and EMG models hardly tell subjects apart
    paper: Figures 7 and 10c
    ours: >-
      The stand-in is {{ emg.subjects | int }} short needle recordings of a steady contraction, which have no cycle of bursts.
      The subject's own model has the lowest error for {{ emg.own_model_lowest | percent }} of them.
    testable: emg.subjects >= 5 and emg.run.origins == ["real"]
    holds: emg.cycle_rate_error < 0.1 and emg.own_model_lowest < 1
    why: >-
      The claim holds if the burst rate is within 10 % of the real one and at least one subject is predicted best by another's
      model. Testing it needs five or more subjects of the paper's cycling EMG, which is not public.
