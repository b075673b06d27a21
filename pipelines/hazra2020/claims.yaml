# The variables are the folders in results/. See docs/adding-a-paper.md.
title: "Hazra and Byun 2020: SynSigGAN for ECG, EEG, EMG and PPG"
pictures:
  paper_ecg/figures/segments.png: Real beats of each type, and beats from the GAN as the paper describes it.
  tuned_ecg/figures/segments.png: Real beats of each type, and beats from the GAN with our changes.
claims:
  - claim: Wavelet thresholding is the best of seven denoisers
    paper: 19.82 dB, against at most 17.83 (Table 1)
    with:
      best: denoising.table("denoising").query("method != 'scaled_wavelet'").set_index("method").groupby("noise").snr.idxmax()
    ours: >-
      The wavelet gives the highest SNR in {{ (best == "wavelet").sum() }} of our {{ best | length }} noise conditions. With white
      noise at an SNR of 10 dB, the wavelet reaches {{ denoising.row("denoising", "white 10 dB", "wavelet").snr | fixed(1) }} dB,
      a low-pass filter {{ denoising.row("denoising", "white 10 dB", "low_pass").snr | fixed(1) }} dB and the short-time Fourier
      transform {{ denoising.row("denoising", "white 10 dB", "stft").snr | fixed(1) }} dB.
    holds: (best == "wavelet").any()
    conclusive: false
    inconclusive: >-
      The paper gives neither its noise nor the settings of the other six denoisers, so its own comparison cannot be repeated.
    why: >-
      The claim holds if the wavelet gives the highest SNR in any of our noise conditions, with every method tuned in the same
      way.
  - claim: Generated ECG correlates almost perfectly with real ECG
    paper: 0.9991 (Table 3)
    trained: &full_length paper_ecg.updates | default(0) >= 20000
    with:
      pooled: paper_ecg.table("scorecard").set_index("source").pearson_nearest
      seeds: table4.table("metrics").set_index("name").loc["BiGridLSTM-CNN"]
      each: patients_ecg.tables("scorecard").pivot(index="model", columns="source", values="pearson_nearest")
      own: each.mean()
      coverage: patients_ecg.tables("scorecard").groupby("source").coverage.mean()
      best_pooled: "[pooled.synthetic, non_saturating_ecg.pearson_nearest] | max"
    ours: >-
      With a model for each of ten patients, a generated beat has a mean correlation of {{ own.synthetic | fixed(3) }} with the
      most similar held-out beat. Real beats reach {{ own["other real"] | fixed(3) }}, and the mean beat alone reaches
      {{ own["mean segment"] | fixed(3) }}. Each of those models had {{ patients_ecg.updates | fixed(0) }} updates and one seed, and
      {{ (each.synthetic >= each["other real"] - 0.01).sum() }} of them pass the rule on their own. Their coverage, a measure of
      variety, is {{ coverage.synthetic | fixed }}, against {{ coverage["mean segment"] | fixed }} for the mean beat and
      {{ coverage["other real"] | fixed }} for real beats. One model for all 48 records reaches
      {{ pooled.synthetic | fixed(3) }}, or {{ non_saturating_ecg.pearson_nearest | fixed(3) }} with the non-saturating loss, where
      real beats reach {{ pooled["other real"] | fixed(3) }} and the mean beat {{ pooled["mean segment"] | fixed(3) }}. Trained for half as long, with the printed loss and three seeds, that model reaches
      {{ seeds.pearson_nearest | fixed(3) }} ± {{ seeds.pearson_nearest_std | fixed(3) }}.
    tuned: >-
      The correlation is {{ tuned_ecg.pearson_nearest | fixed(3) }}, and coverage is {{ tuned_ecg.coverage | fixed }}.
    caveat: >-
      {% if own["mean segment"] >= own.synthetic %}but the mean segment alone does as well
      {% elif best_pooled < pooled["other real"] - 0.01 <= pooled["mean segment"] %}but only with a model for each patient; over all
      records, the mean beat alone passes{% endif %}
      {%- if own["other real"] < 0.9991 %}, and real beats do not reach the paper's figure either{% endif %}
    holds: own.synthetic >= own["other real"] - 0.01 or best_pooled >= pooled["other real"] - 0.01
    in_part: own.synthetic > 0.9 * own["other real"] or best_pooled > 0.9 * pooled["other real"]
    conclusive: false
    inconclusive: >-
      The paper gives neither its layer sizes, its length of training nor how it pairs beats, and each patient's model has only
      one seed.
    why: >-
      The claim holds if generated beats correlate with their most similar real beats as highly as other real beats do, to within
      0.01. It holds in part at over 90 % of the real beats' correlation. The best of three readings of the paper counts: a model
      for each patient, one model with the printed loss, and one model with the usual non-saturating loss.
  - claim: Generated PPG correlates almost perfectly with real PPG
    paper: 0.9793 (Table 3)
    trained: paper_ppg.updates | default(0) >= 10000
    with:
      run: paper_ppg
      printed: 0.9793
      real: &real run.row("scorecard", "other real").pearson_nearest
      mean: &mean run.row("scorecard", "mean segment").pearson_nearest
      own: patients_ppg.tables("scorecard").groupby("source").mean(numeric_only=True)
    ours: >-
      A generated pulse has a mean correlation of {{ run.pearson_nearest | fixed(3) }} with the most similar held-out pulse.
      Real pulses reach {{ real | fixed(3) }}, and the mean pulse alone reaches {{ mean | fixed(3) }}. Coverage, a measure of
      variety, is {{ run.coverage | fixed }}. With a model for each of ten patients, the three correlations are
      {{ own.pearson_nearest.synthetic | fixed(3) }}, {{ own.pearson_nearest["other real"] | fixed(3) }} and
      {{ own.pearson_nearest["mean segment"] | fixed(3) }}, and coverage is {{ own.coverage.synthetic | fixed }}.
    tuned: >-
      The correlation is {{ tuned_ppg.pearson_nearest | fixed(3) }}, and coverage is {{ tuned_ppg.coverage | fixed }}.
    caveat: &trivial >-
      {% if mean >= run.pearson_nearest %}but the mean segment alone does as well
      {% elif mean >= real - 0.01 %}but the mean segment passes too
      {% elif real - 0.01 <= run.pearson_nearest < printed and real < printed %}as high as real segments, which do not reach the paper's
      figure either{% endif %}
    holds: &reached run.pearson_nearest >= [printed, real - 0.01] | min
    in_part: &nearly run.pearson_nearest > 0.9 * real
    conclusive: &seeds run.runs | length > 1
    inconclusive: &one_seed The model was trained with only one seed, so a failure may be chance.
    why: >-
      The claim holds if generated pulses correlate with their most similar real pulses as highly as the paper reports, or as
      highly as other real pulses do, to within 0.01. It holds in part at over 90 % of their correlation.
  - claim: Generated EEG correlates almost perfectly with real EEG
    paper: 0.997 (Table 3)
    trained: paper_eeg.updates | default(0) >= 10000
    with: {run: paper_eeg, printed: 0.997, real: *real, mean: *mean}
    ours: >-
      A generated segment has a mean correlation of {{ run.pearson_nearest | fixed(3) }} with the most similar held-out segment.
      Real segments reach {{ real | fixed(3) }}, and the mean segment alone reaches {{ mean | fixed(3) }}. Coverage, a measure of
      variety, is {{ run.coverage | fixed }}.
    tuned: >-
      The correlation is {{ tuned_eeg.pearson_nearest | fixed }} on windows longer than the paper's, where real windows reach
      {{ tuned_eeg.row("scorecard", "other real").pearson_nearest | fixed }}.
    caveat: *trivial
    holds: *reached
    in_part: *nearly
    conclusive: *seeds
    inconclusive: *one_seed
    why: >-
      The claim holds if generated windows correlate with their most similar real windows as highly as the paper reports, or as
      highly as other real windows do, to within 0.01. It holds in part at over 90 % of their correlation. Two minutes of one person's EEG stand in
      for the paper's.
  - claim: Generated EMG correlates highly with real EMG
    paper: 0.9125 (Table 3)
    trained: paper_emg.updates | default(0) >= 10000
    with:
      run: paper_emg
      printed: 0.9125
      real: *real
      mean: *mean
      each: patients_emg.tables("scorecard").pivot(index="model", columns="source", values="pearson_nearest")
    ours: >-
      A generated segment has a mean correlation of {{ run.pearson_nearest | fixed(3) }} with the most similar held-out segment.
      Real segments reach {{ real | fixed(3) }}, and the mean segment alone reaches {{ mean | fixed(3) }}. Coverage, a measure of
      variety, is {{ run.coverage | fixed }}. With a model for each of three patients, the three correlations are
      {{ each.synthetic.mean() | fixed(3) }}, {{ each["other real"].mean() | fixed(3) }} and {{ each["mean segment"].mean() | fixed(3) }}.
      The paper's figure is then exceeded by {{ (each.synthetic > printed).sum() }} of the models, and by
      {{ (each["mean segment"] > printed).sum() }} of the mean segments.
    tuned: >-
      The correlation is {{ tuned_emg.pearson_nearest | fixed }} on windows longer than the paper's, where real windows reach
      {{ tuned_emg.row("scorecard", "other real").pearson_nearest | fixed }}.
    caveat: *trivial
    holds: *reached
    in_part: *nearly
    conclusive: run.runs | length > 1 and run.run.origins == ["real"]
    inconclusive: The model was trained with only one seed or not on the paper's data, so a failure does not refute the paper.
    why: >-
      The claim holds if generated windows correlate with their most similar real windows as highly as the paper reports, or as
      highly as other real windows do, to within 0.01. It holds in part at over 90 % of their correlation. Another EMG stands in for the paper's chin EMG.
  - claim: Generated signals have a low MAE, RMSE, PRD and Fréchet distance to real ones
    paper: For ECG, 0.218, 0.126, 6.343 and 0.936 (Table 3)
    trained: *full_length
    with:
      measures: '["mae_nearest", "rmse_nearest", "prd_nearest", "frechet_nearest"]'
      # A PRD by the paper's equation 15 is a tenth of the usual one.
      ecg: paper_ecg.table("scorecard").set_index("source")[measures] * [1, 1, 0.1, 1]
      ppg: paper_ppg.table("scorecard").set_index("source")[measures] * [1, 1, 0.1, 1]
      eeg: paper_eeg.table("scorecard").set_index("source")[measures] * [1, 1, 0.1, 1]
      emg: paper_emg.table("scorecard").set_index("source")[measures] * [1, 1, 0.1, 1]
      own_emg: patients_emg.tables("scorecard").groupby("source")[measures].mean() * [1, 1, 0.1, 1]
      printed_emg: "[0.0538, 0.0529, 2.971, 0.921]"
      printed_eeg: "[0.0475, 0.0314, 5.985, 0.982]"
      excess: "[eeg.rmse_nearest.synthetic / printed_eeg[1], own_emg.rmse_nearest.synthetic / printed_emg[1]]"
      passed: >-
        (ecg <= (1.1 * ecg.loc["other real"]).clip([0.218, 0.126, 6.343, 0.936])).all(axis=1).astype("int")
        + (ppg <= (1.1 * ppg.loc["other real"]).clip([0.0635, 0.0596, 5.167, 0.783])).all(axis=1)
        + (eeg <= (1.1 * eeg.loc["other real"]).clip(printed_eeg)).all(axis=1)
        + ((emg <= (1.1 * emg.loc["other real"]).clip(printed_emg)).all(axis=1).astype("int")
        + (own_emg <= (1.1 * own_emg.loc["other real"]).clip(printed_emg)).all(axis=1)).clip(upper=1)
    ours: >-
      For ECG, the four distances to the nearest held-out beat are {{ ecg.loc["synthetic"] | list | map("fixed", 3) | join(", ") }}. All
      four are low enough for {{ passed.synthetic | int }} of the four signals. With a model for each patient, those for EMG are
      {{ own_emg.loc["synthetic"] | list | map("fixed", 3) | join(", ") }}, against
      {{ own_emg.loc["other real"] | list | map("fixed", 3) | join(", ") }} for real segments.
    caveat: >-
      but the mean segment alone passes for {{ passed["mean segment"] | int }} of the four signals
      {%- if excess | min > 1 %}, and EEG and EMG pass only by comparison with real segments: their RMSE is
      {{ excess | map("fixed", 1) | join(" and ") }} times the paper's{% endif %}
    holds: passed.synthetic == 4
    in_part: passed.synthetic > 0
    conclusive: false
    inconclusive: The paper does not say how it pairs or scales segments, and another EMG stands in for its chin EMG.
    why: >-
      The claim holds if, for all four signals, each distance is as low as the paper's or, so that a perfect generator would pass,
      within 10 % of that of other real segments. It holds in part if that is so for at least one signal. For EMG, the better of one model and a model for each patient counts. PRD
      follows the paper's equation 15.
  - claim: The GAN with a grid LSTM generator and a CNN discriminator outperforms eight other models
    paper: RMSE 0.25, against 0.51 to 0.79 (Table 4)
    trained: table4.table("metrics").updates.min() >= 10000
    with:
      models: table4.table("metrics").set_index("name")
      random: models[["mae_random", "rmse_random", "prd_random", "frechet_random"]].idxmin()
      nearest: models[["mae_nearest", "rmse_nearest", "prd_nearest", "frechet_nearest"]].idxmin()
      like_real: >-
        models.loc["BiGridLSTM-CNN", nearest.index]
        <= 1.1 * paper_ecg.table("scorecard").set_index("source").loc["other real", nearest.index]
      wins: "[(random == 'BiGridLSTM-CNN').sum(), (nearest == 'BiGridLSTM-CNN').mask(like_real, true).sum()] | max"
    ours: >-
      {% for to, best in {"the nearest": nearest, "a random": random}.items() %}Measured to {{ to }} real beat, the
      {{ best.iloc[0] }} has the lowest MAE, the {{ best.iloc[1] }} the lowest RMSE, the {{ best.iloc[2] }} the lowest PRD and the
      {{ best.iloc[3] }} the lowest Fréchet distance.{{ "" if loop.last else " " }}{% endfor %}
    tuned: >-
      The grid LSTM has an RMSE of {{ capped_ecg.rmse_random | fixed(3) }} and a coverage of {{ capped_ecg.coverage | fixed }}. A
      BiLSTM has {{ capped_ecg_bilstm_cnn.rmse_random | fixed(3) }} and {{ capped_ecg_bilstm_cnn.coverage | fixed }}.
    caveat: >-
      {% set measures = (random if (random == "BiGridLSTM-CNN").sum() == wins else nearest).index %}
      {% set better = (paper_ecg.table("scorecard").set_index("source").loc["mean segment", measures] < models[measures].min()).sum() %}
      {% if better >= wins %}but the mean segment alone beats all nine models on {{ better }} of the four distances{% endif %}
    holds: wins == 4
    in_part: wins >= 2
    conclusive: false
    inconclusive: The layer sizes and learning rates are ours, and the order of the models may depend on them.
    why: >-
      The claim holds if this GAN has the lowest MAE, RMSE, PRD and Fréchet distance, over three seeds of 10,000 updates, measured
      to either the nearest or a random real beat. It holds in part if it is lowest on two of the four. So that a perfect
      generator would pass, a distance to the nearest beat also counts if it is within 10 % of that of real beats.
  - claim: The grid LSTM generator and the CNN discriminator give the lowest training losses
    paper: Figures 12 and 13
    trained: discriminators.table("metrics").updates.min() >= 10000
    with:
      generator: generators.table("curves").pivot(index="epoch", columns="source", values="generator_loss")
      discriminator: discriminators.table("curves").pivot(index="epoch", columns="source", values="discriminator_loss")
      own: "'BiGridLSTM-CNN'"
      # Each holds the mean losses over the whole training, its second half and its last 1,000 updates.
      generator_means: generator[::-1].expanding().mean().loc[[1, 51, 91]]
      discriminator_means: discriminator[::-1].expanding().mean().loc[[1, 51, 91]]
      generator_leads: generator_means.drop(columns=own).min(axis=1) - generator_means[own] > 0.01
      discriminator_leads: discriminator_means.drop(columns=own).min(axis=1) - discriminator_means[own] > 0.01
    ours: >-
      {% for kind, means in {"three generators": generator_means, "four discriminators": discriminator_means}.items() %}Of
      {{ kind }}, {% set best = means.idxmin(axis=1).tolist() %}the {{ best[0] }}'s has the lowest loss over the whole training, the
      {{ best[1] }}'s over its second half, and the {{ best[2] }}'s over its last 1,000 updates. {% endfor %}Over the last 1,000 updates, the generators' losses are within
      {{ generator_means.iloc[-1].abs().max() | fixed(3) }} of zero, and the CNN's loss is
      {{ discriminator_means[own].iloc[-1] | fixed(3) }}.
    caveat: >-
      but the grid LSTM leads by more than 0.01 in {{ generator_leads.sum() }} of the three periods
      {%- if generator_means.iloc[-1].abs().max() < 0.01 %}, and in the end no generator fools the CNN{% endif %}
    holds: generator_leads.any() and discriminator_leads.any()
    in_part: generator_leads.any() or discriminator_leads.any()
    conclusive: false
    inconclusive: The paper gives neither its optimiser nor its learning rates, on which the losses depend.
    why: >-
      The claim holds if the grid LSTM has the lowest loss of the generators and the CNN has the lowest loss of the
      discriminators, by more than 0.01, in any of those three periods, since the paper names none. It holds in part if one of them
      does. “Lowest” is our reading of the paper's “best result”. A GAN's loss shows which network is winning, not how good the signals are.
  - claim: Classifiers trained on real signals recognise the classes of the synthetic ones
    paper: No classifier or figure is given
    trained: *full_length
    with:
      types: patients_ecg.tables("classes").dropna(subset="accepted_held_out")
      own: types.filter(like="accepted").mul(types.held_out, axis=0).sum() / types.held_out.sum()
      passed: >-
        [own.accepted_generated > 0.9 * own.accepted_held_out
        or paper_ecg.weighted_accepted_generated > 0.9 * paper_ecg.weighted_accepted_held_out,
        paper_eeg.weighted_accepted_generated > 0.9 * paper_eeg.weighted_accepted_held_out
        or states_eeg.weighted_accepted_generated > 0.9 * states_eeg.weighted_accepted_held_out].count(true)
    ours: >-
      A classifier trained on real segments gives the intended label to
      {% for name, run in {"ECG": paper_ecg, "EEG": paper_eeg}.items() %}{{ run.weighted_accepted_generated | percent }}
      of generated {{ name }} segments (against {{ run.weighted_accepted_held_out | percent }} of real segments and
      {{ run.weighted_accepted_mean | percent }} of the classes' mean segments){{ "." if loop.last else " and " }}{% endfor +%}
      With a model and a classifier for each patient, the figures for ECG are {{ own.accepted_generated | percent }},
      {{ own.accepted_held_out | percent }} and {{ own.accepted_mean | percent }}. Those count every beat equally; with
      every type of each patient counted equally, the first two are {{ types.accepted_generated.mean() | percent }} and
      {{ types.accepted_held_out.mean() | percent }}. The {{ (types.groupby("model").size() == 1).sum() }} patients with only one
      type of beat cannot fail. With a model for each state of the eyes,
      {{ states_eeg.weighted_accepted_generated | percent }} of generated EEG segments get the intended label.
    caveat: >-
      {% if own.accepted_mean > 0.9 * own.accepted_held_out %}but the classes' mean beats pass too,
      {{ "ECG fails if every type counts equally, " if types.accepted_generated.mean() <= 0.9 * types.accepted_held_out.mean() else "" -}}
      and for EEG the rule asks for only
      {{ (0.9 * states_eeg.weighted_accepted_held_out) | percent }}, where guessing gives 50 %{% endif %}
    tuned: >-
      {% set types = tuned_ecg.table("classes").dropna(subset="accepted_held_out") %}The classifier gives the intended label to
      {{ ((types.accepted_generated * types.held_out).sum() / types.held_out.sum()) | percent }} of generated beats and
      {{ tuned_eeg.accepted_generated | percent }} of EEG windows.
    holds: passed == 2
    in_part: passed > 0
    conclusive: false
    inconclusive: The paper names no classifier, so a failure with ours does not refute it.
    why: >-
      The claim holds if a classifier trained on real segments is over 90 % as accurate on generated segments as on held-out real
      ones, for both sets of classes that the paper names: the types of beat, and EEG with open or closed eyes. It holds in part if
      that is so for one of them. The paper describes no conditioning, so the better of one conditional model and a model
      for each patient (ECG) or state (EEG) counts.
  - claim: Synthetic signals remove concerns about privacy
    paper: No figure is given
    with:
      runs: privacy.table("metrics").query("recipe == 'paper'").set_index("experiment")
    ours: >-
      The AUC for telling training patients from held-out ones is
      {% for name, row in runs.iterrows() %}{{ row.patient_membership_auc | fixed }} ± {{ row.patient_membership_auc_std | fixed }}
      on {{ name[-3:] | upper }} ({{ row.real_patient_membership_auc | fixed }} if the real segments are
      published){{ "." if loop.last else " and " }}{% endfor +%}
      The PPG model is told whose pulse to generate, and a classifier assigns
      {{ paper_ppg.weighted_accepted_generated | percent }} of its pulses to the right one of {{ paper_ppg.table("classes") | length }}
      patients, against {{ paper_ppg.weighted_accepted_held_out | percent }} of real pulses.
    tuned: >-
      The AUC for telling training patients from held-out ones is
      {{ privacy.row("metrics", "hazra2020/ecg", "tuned").patient_membership_auc | fixed }} on ECG and
      {{ privacy.row("metrics", "hazra2020/ppg", "tuned").patient_membership_auc | fixed }} on PPG.
    testable: (runs.real_patient_membership_auc > 0.65).all()
    caveat: >-
      {% if (runs.mean_patient_membership_auc < 0.65).all() %}but publishing only the mean segment passes too
      {%- if runs.eval("patient_membership_auc + patient_membership_auc_std")["hazra2020/ppg"] > 0.65 %}, and PPG passes by less
      than the spread of its seeds{% endif %}; {% endif %}a model for each patient, which imitates that patient by design, was not tested
    holds: (runs.patient_membership_auc < 0.65).all()
    in_part: (runs.patient_membership_auc < 0.65).any()
    conclusive: runs.runs.min() > 1 and (runs.patient_membership_auc > 0.75).any()
    inconclusive: With this few patients, an AUC below 0.75 may be chance.
    why: >-
      The claim holds if the synthetic signals do not reveal which patients were in the training set, for both ECG and PPG: the
      AUC of that test must be below 0.65, while the real segments give more. It holds in part if one signal passes. Passing does
      not guarantee privacy.
