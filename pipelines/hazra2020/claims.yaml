# The variables are the folders in results/. See docs/adding-a-paper.md.
title: "Hazra and Byun 2020: SynSigGAN for ECG, EEG, EMG and PPG"
claims:
  - claim: The wavelet is the best of seven denoisers
    paper: 19.82 dB, against at most 17.83 (Table 1)
    ours: >-
      From white noise at 10 dB it reaches {{ denoising.row("denoising", "white 10 dB", "wavelet").snr | fixed(1) }} dB,
      and the STFT {{ denoising.row("denoising", "white 10 dB", "stft").snr | fixed(1) }} dB.
    holds: denoising.rows("denoising", "white 10 dB").set_index("method").snr.idxmax().endswith("wavelet")
    in_part: denoising.table("denoising").set_index("method").groupby("noise").snr.idxmax().str.endswith("wavelet").any()
    why: "Asked: the highest SNR there, or in part under any of our four noises. The paper states no noise."
  - claim: Generated ECG and PPG correlate almost perfectly with real
    paper: 0.9991 and 0.9793 (Table 3)
    ours: >-
      With the nearest real segment: {{ paper_ecg.pearson_nearest | fixed(3) }} and {{ paper_ppg.pearson_nearest | fixed(3) }}
      as printed, {{ tuned_ecg.pearson_nearest | fixed(3) }} and {{ tuned_ppg.pearson_nearest | fixed(3) }} tuned.
      The mean segment alone gets {{ tuned_ecg.row("scorecard", "mean segment").pearson_nearest | fixed(3) }} and
      {{ tuned_ppg.row("scorecard", "mean segment").pearson_nearest | fixed(3) }}.
    holds: paper_ecg.pearson_nearest > 0.95 and paper_ppg.pearson_nearest > 0.95
    in_part: tuned_ecg.pearson_nearest > 0.95 and tuned_ppg.pearson_nearest > 0.95
    why: "Asked: above 0.95. In part if only when tuned; as printed it had 400 updates. The figure is no evidence of variety."
  - claim: So do EEG and EMG
    paper: 0.997 and 0.9125 (Table 3)
    ours: >-
      {{ paper_eeg.pearson_nearest | fixed }} and {{ paper_emg.pearson_nearest | fixed }} as printed,
      {{ tuned_eeg.pearson_nearest | fixed }} and {{ tuned_emg.pearson_nearest | fixed }} on the tuned recipe's longer windows,
      where other real windows reach {{ tuned_eeg.row("scorecard", "other real").pearson_nearest | fixed }} and
      {{ tuned_emg.row("scorecard", "other real").pearson_nearest | fixed }}.
    testable: tuned_eeg.row("scorecard", "other real").pearson_nearest > 0.9 or paper_eeg.row("scorecard", "other real").pearson_nearest > 0.95
    holds: paper_eeg.pearson_nearest > 0.95 and paper_emg.pearson_nearest > 0.9
    why: "Real windows themselves do not reach those figures here, so only a copier could. The EEG is two minutes of one person, and the EMG a stand-in."
  - claim: The grid LSTM beats eight other models
    paper: RMSE 0.25, against 0.51 to 0.79 (Table 4)
    with:
      others: table4_tuned.table("scorecard").query("source.str.contains('-') and source != 'BiGridLSTM-CNN'")
    ours: >-
      Tuned alike, RMSE {{ capped_ecg.rmse_random | fixed(3) }} and coverage {{ capped_ecg.coverage | fixed }};
      a BiLSTM gets {{ capped_ecg_bilstm_cnn.rmse_random | fixed(3) }} and {{ capped_ecg_bilstm_cnn.coverage | fixed }}.
      Its coverage is above that of {{ (others.coverage < capped_ecg.coverage).sum() }} of the {{ others | length }}.
    holds: capped_ecg.coverage > others.coverage.max()
    in_part: capped_ecg.coverage > capped_ecg_bilstm_cnn.coverage
    why: "Judged on coverage, as RMSE tells none of them from real beats. In part if it beats the BiLSTM, which differs only in its core."
  - claim: Classifiers accept the synthetic signals
    paper: No classifier or figure is given
    ours: >-
      Over 17 types of beat, {{ paper_ecg.accepted_generated | percent }} as printed and
      {{ tuned_ecg.accepted_generated | percent }} tuned, against {{ tuned_ecg.accepted_held_out | percent }} of real ones.
      Common types do better: of V beats, {{ tuned_ecg.row("classes", "V").accepted_generated | percent }} against
      {{ tuned_ecg.row("classes", "V").accepted_held_out | percent }}.
    holds: paper_ecg.accepted_generated > 0.9 * paper_ecg.accepted_held_out
    in_part: tuned_ecg.accepted_generated > 0.9 * tuned_ecg.accepted_held_out
    why: "Asked: nine tenths of the real beats' share, over all types. In part if only when tuned."
  - claim: Synthetic signals remove concerns about privacy
    paper: No figure is given
    ours: >-
      Tuned, {{ tuned_ecg.copy_rate | percent(1) }} of beats are near copies (held-out real ones:
      {{ tuned_ecg.real_copy_rate | percent(1) }}). The membership AUC is {{ tuned_ecg.membership_auc | fixed }} on ECG, and
      {{ tuned_eeg.membership_auc | fixed }} on two minutes of EEG.
    holds: tuned_ecg.copy_rate < tuned_ecg.real_copy_rate + 0.02 and [tuned_ecg, tuned_ppg, tuned_eeg, tuned_emg] | map(attribute="membership_auc") | max < 0.6
    in_part: tuned_ecg.copy_rate < tuned_ecg.real_copy_rate + 0.02 and tuned_ecg.membership_auc < 0.6
    why: "Asked: few copies and a membership AUC below 0.6 on all four signals, or in part on ECG. Passing is no guarantee."
