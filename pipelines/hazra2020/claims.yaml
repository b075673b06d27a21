# The variables are the folders in results/. See docs/adding-a-paper.md.
title: "Hazra and Byun 2020: SynSigGAN for ECG, EEG, EMG and PPG"
pictures:
  paper_ecg/figures/segments.png: Real beats of each type, and those of the GAN as printed.
  tuned_ecg/figures/segments.png: Real beats of each type, and those of the GAN with our changes.
claims:
  - claim: The wavelet is the best of seven denoisers
    paper: 19.82 dB, against at most 17.83 (Table 1)
    with:
      best: denoising.table("denoising").query("method != 'scaled_wavelet'").set_index("method").groupby("noise").snr.idxmax()
    ours: >-
      It is the best under {{ (best == "wavelet").sum() }} of our {{ best | length }} noises. From white noise at 10 dB it
      reaches {{ denoising.row("denoising", "white 10 dB", "wavelet").snr | fixed(1) }} dB, a low-pass filter
      {{ denoising.row("denoising", "white 10 dB", "low_pass").snr | fixed(1) }} dB and the STFT
      {{ denoising.row("denoising", "white 10 dB", "stft").snr | fixed(1) }} dB.
    holds: (best == "wavelet").any()
    conclusive: false
    inconclusive: The paper gives neither its noise nor the settings of the other six, so its own comparison cannot be repeated.
    why: It holds if the wavelet has the highest SNR under any of our noises, with every method tuned alike.
  - claim: Generated ECG correlates almost perfectly with real ECG
    paper: 0.9991 (Table 3)
    trained: &full_length paper_ecg.updates | default(0) >= 20000
    with: {run: paper_ecg, printed: 0.9991}
    ours: &correlation >-
      {{ run.pearson_nearest | fixed(3) }} with the nearest held-out segment. Real segments reach
      {{ run.row("scorecard", "other real").pearson_nearest | fixed(3) }}, and the mean segment alone
      {{ run.row("scorecard", "mean segment").pearson_nearest | fixed(3) }}. Coverage is {{ run.coverage | fixed }}.
    tuned: "{{ tuned_ecg.pearson_nearest | fixed(3) }}, with a coverage of {{ tuned_ecg.coverage | fixed }}."
    holds: &reached run.pearson_nearest >= [printed, run.row("scorecard", "other real").pearson_nearest] | min
    in_part: &extensive run.pearson_nearest >= 0.9
    conclusive: &seeds run.runs | length > 1
    inconclusive: &one_seed It has only one seed.
    why: >-
      It holds at the paper's figure, or at that of real segments if it is lower, since only a copy could do better.
      It holds in part from 0.9, which the paper's Table 2 calls “extensively correlated”.
  - claim: Generated PPG correlates almost perfectly with real PPG
    paper: 0.9793 (Table 3)
    trained: paper_ppg.updates | default(0) >= 10000
    with: {run: paper_ppg, printed: 0.9793}
    ours: *correlation
    tuned: "{{ tuned_ppg.pearson_nearest | fixed(3) }}, with a coverage of {{ tuned_ppg.coverage | fixed }}."
    holds: *reached
    in_part: *extensive
    conclusive: *seeds
    inconclusive: *one_seed
    why: The rule is that for ECG.
  - claim: Generated EEG correlates almost perfectly with real EEG
    paper: 0.997 (Table 3)
    trained: paper_eeg.updates | default(0) >= 10000
    with: {run: paper_eeg, printed: 0.997}
    ours: *correlation
    tuned: >-
      {{ tuned_eeg.pearson_nearest | fixed }} on longer windows, where real ones reach
      {{ tuned_eeg.row("scorecard", "other real").pearson_nearest | fixed }}.
    holds: *reached
    in_part: *extensive
    conclusive: *seeds
    inconclusive: *one_seed
    why: The rule is that for ECG. The EEG is two minutes of one person.
  - claim: Generated EMG correlates highly with real EMG
    paper: 0.9125 (Table 3)
    trained: paper_emg.updates | default(0) >= 10000
    with: {run: paper_emg, printed: 0.9125}
    ours: *correlation
    tuned: >-
      {{ tuned_emg.pearson_nearest | fixed }} on longer windows, where real ones reach
      {{ tuned_emg.row("scorecard", "other real").pearson_nearest | fixed }}.
    holds: *reached
    in_part: *extensive
    conclusive: run.runs | length > 1 and run.run.origins == ["real"]
    inconclusive: It has only one seed, and a stand-in for the paper's data.
    why: The rule is that for ECG. Needle EMG stands in for the paper's chin EMG.
  - claim: The grid LSTM with a CNN beats eight other models
    paper: RMSE 0.25, against 0.51 to 0.79 (Table 4)
    trained: *full_length
    with:
      models: table4.table("metrics").set_index("name")
      random: models[["mae_random", "rmse_random", "prd_random", "frechet_random"]].idxmin()
      nearest: models[["mae_nearest", "rmse_nearest", "prd_nearest", "frechet_nearest"]].idxmin()
      wins: "[(random == 'BiGridLSTM-CNN').sum(), (nearest == 'BiGridLSTM-CNN').sum()] | max"
    ours: >-
      With the nearest real beat as the partner, the lowest MAE, RMSE, PRD and Fréchet distance go to
      {{ nearest | join(", ") }}. With a random partner they go to {{ random | join(", ") }}.
    tuned: >-
      RMSE {{ capped_ecg.rmse_random | fixed(3) }} and coverage {{ capped_ecg.coverage | fixed }}, where a BiLSTM gets
      {{ capped_ecg_bilstm_cnn.rmse_random | fixed(3) }} and {{ capped_ecg_bilstm_cnn.coverage | fixed }}.
    holds: wins == 4
    in_part: wins >= 2
    conclusive: >-
      models.runs.min() > 1 and models.late_improvement["BiGridLSTM-CNN"] < 0.02
      and paper_ecg.rmse_nearest > models.rmse_nearest.min()
    inconclusive: The grid LSTM was still improving after 10,000 updates.
    why: It holds if, over three seeds of 10,000 updates, it is lowest on the paper's four measures with either partner, and in part on two.
  - claim: The grid LSTM and the CNN give the lowest losses
    paper: Figures 12 and 13
    trained: *full_length
    with:
      by_generator: generators.table("curves").query("epoch > 90").groupby("source").generator_loss.mean()
      by_discriminator: discriminators.table("curves").query("epoch > 90").groupby("source").discriminator_loss.mean()
      wins: "[by_generator.idxmin(), by_discriminator.idxmin()].count('BiGridLSTM-CNN')"
    ours: >-
      Over the last 1,000 updates, {{ by_generator.idxmin() }} has the lowest generator loss of three generators, and
      {{ by_discriminator.idxmin() }} the lowest discriminator loss of four discriminators.
    holds: wins == 2
    in_part: wins == 1
    conclusive: discriminators.table("metrics").runs.min() > 1
    inconclusive: Some of the models have only one seed.
    why: It holds if it is lowest in both figures, and in part in one. A GAN's loss tells which side is winning, and not how good the signals are.
  - claim: Classifiers accept the synthetic signals
    paper: No classifier or figure is given
    trained: *full_length
    with:
      passed: >-
        [paper_ecg.weighted_accepted_generated > 0.9 * paper_ecg.weighted_accepted_held_out,
        paper_ppg.weighted_accepted_generated > 0.9 * paper_ppg.weighted_accepted_held_out,
        paper_eeg.weighted_accepted_generated > 0.9 * paper_eeg.weighted_accepted_held_out].count(true)
    ours: >-
      A classifier trained on real segments gives their own label to
      {% for name, run in {"ECG": paper_ecg, "PPG": paper_ppg, "EEG": paper_eeg}.items() %}{{ run.weighted_accepted_generated | percent }}
      of generated {{ name }} segments (real {{ run.weighted_accepted_held_out | percent }},
      class means {{ run.weighted_accepted_mean | percent }}){{ "." if loop.last else ", " }}{% endfor %}
    tuned: >-
      {% set types = tuned_ecg.table("classes").dropna(subset="accepted_held_out") %}
      {{ ((types.accepted_generated * types.held_out).sum() / types.held_out.sum()) | percent }} of beats,
      {{ tuned_ppg.accepted_generated | percent }} of pulses and {{ tuned_eeg.accepted_generated | percent }} of EEG windows.
    holds: passed == 3
    in_part: passed > 0
    conclusive: false
    inconclusive: The paper names no classifier and no classes, so a failure with ours does not refute it.
    why: It holds if generated segments get nine tenths of the real ones' accuracy on all three signals, and in part on some.
  - claim: Synthetic signals remove concerns about privacy
    paper: No figure is given
    trained: *full_length
    with:
      runs: privacy.table("metrics").query("recipe == 'paper'").set_index("experiment")
    ours: >-
      The AUC for telling training patients from held-out ones is
      {% for name, row in runs.iterrows() %}{{ row.patient_membership_auc | fixed }} ± {{ row.patient_membership_auc_std | fixed }}
      on {{ name[-3:] | upper }} ({{ row.real_patient_membership_auc | fixed }} if the real segments are
      published){{ "." if loop.last else " and " }}{% endfor %}
    tuned: >-
      {{ privacy.row("metrics", "hazra2020/ecg", "tuned").patient_membership_auc | fixed }} on ECG and
      {{ privacy.row("metrics", "hazra2020/ppg", "tuned").patient_membership_auc | fixed }} on PPG.
    holds: (runs.patient_membership_auc < 0.65).all()
    in_part: (runs.patient_membership_auc < 0.65).any()
    conclusive: runs.runs.min() > 1
    inconclusive: *one_seed
    why: >-
      It holds if the AUC is below 0.65, the range of chance for this many patients, on both signals, and in part on one.
      A generator that has learnt nothing passes too, and passing is no guarantee.
