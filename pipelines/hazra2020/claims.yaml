# The variables are the folders in results/. docs/adding-a-paper.md describes the keys.
title: "Hazra and Byun 2020: SynSigGAN for ECG, EEG, EMG and PPG"
summary: >-
  With layer sizes that we had to guess, the GAN makes varied EEG, recognisable beats of little variety, and rough pulses.
  Most of the paper's figures cannot be confirmed or ruled out: it does not say how it pairs segments, and real signal
  misses them too. The wavelet is not the best denoiser in any of our six noise conditions.
pictures:
  paper_ecg/figures/segments.png: Real beats of each type, and beats from the GAN as the paper describes it.
  tuned_ecg/figures/segments.png: Real beats of each type, and beats from the GAN with our changes.
with:
  # The models whose output is no signal, and scores 0: see patients_ecg/figures/100-pairs.png.
  failed: "[]"
  failed_ecg: '["100"]'
claims:
  - claim: The wavelet is the best of seven denoisers
    source: Table 1
    measure: lead in SNR, dB
    target: {above: 0}
    digits: 1
    conditions: [settings guessed]
    readings:  # the paper does not say what noise it removes
      white noise at 0 dB: {noise: "'white 0 dB'"}
      white noise at 10 dB: {noise: "'white 10 dB'"}
      white noise at 20 dB: {noise: "'white 20 dB'"}
      electrode motion at 0 dB: {noise: "'em 0 dB'"}
      electrode motion at 10 dB: {noise: "'em 10 dB'"}
      electrode motion at 20 dB: {noise: "'em 20 dB'"}
    with:
      snr: denoising.rows("denoising", noise).set_index("method").snr
      rival: snr.drop(["none", "wavelet", "scaled_wavelet"]).max()
    ours: snr.wavelet - rival
    controls:
      raw samples: snr["none"] - rival

  # The paper says neither how it pairs segments, nor whether each patient has a model.
  - &correlation
    claim: Generated ECG correlates with real ECG
    source: Table 3
    measure: correlation
    target: {at least: 0.9991}
    digits: 4
    conditions: &guessed [smaller, settings guessed]
    readings: &four
      one model, nearest real segment: {run: pooled, control: untrained_pooled, name: "'pearson_nearest'"}
      one model, random real segment: {run: pooled, control: untrained_pooled, name: "'pearson_random'"}
      separate models, nearest real segment:
        {run: separate, control: untrained_separate, name: "'pearson_nearest'", failed: failed_separate}
      separate models, random real segment:
        {run: separate, control: untrained_separate, name: "'pearson_random'", failed: failed_separate}
    with:
      pooled: paper_ecg
      untrained_pooled: untrained_paper_ecg
      separate: patients_ecg
      untrained_separate: untrained_patients_ecg
      failed_separate: failed_ecg
    ours: run.scores(failed)[name].synthetic
    real: run.scores()[name]["other real"]
    controls:
      untrained: control.scores()[name].synthetic
      flat line: run.scores()[name]["flat line"]
      mean segment: run.scores()[name]["mean segment"]

  - <<: *correlation
    claim: Generated PPG correlates with real PPG
    target: {at least: 0.9793}
    with:
      pooled: paper_ppg
      untrained_pooled: untrained_paper_ppg
      separate: patients_ppg
      untrained_separate: untrained_patients_ppg
      failed_separate: "[]"

  - <<: *correlation
    claim: Generated EEG correlates with real EEG
    target: {at least: 0.997}
    digits: 3
    with:
      pooled: paper_eeg
      untrained_pooled: untrained_paper_eeg
      separate: states_eeg
      untrained_separate: untrained_states_eeg
      failed_separate: "[]"
    conditions: [smaller, settings guessed, stand-in data]  # the paper names the Siena database

  - <<: *correlation
    claim: Generated EMG correlates with real EMG
    target: {at least: 0.9125}
    with:
      pooled: paper_emg
      untrained_pooled: untrained_paper_emg
      separate: patients_emg
      untrained_separate: untrained_patients_emg
      failed_separate: "[]"

  - claim: MAE, RMSE, PRD and Fréchet distance are low on all four signals
    source: Table 3
    measure: highest of the 16, as a multiple of the paper's
    target: {at most: 1}
    digits: 1
    conditions: *guessed
    readings: &pairings
      nearest real segment: {to: "'_nearest'"}
      random real segment: {to: "'_random'"}
    with:
      four: &four_distances '["mae" ~ to, "rmse" ~ to, "prd" ~ to, "frechet" ~ to]'
      # A PRD by the paper's equation 15 is a tenth of the usual one, so these are ten times its own.
      ecg: "[0.218, 0.126, 63.43, 0.936]"
      ppg: "[0.0635, 0.0596, 51.67, 0.783]"
      eeg: "[0.0475, 0.0314, 59.85, 0.982]"
      emg: "[0.0538, 0.0529, 29.71, 0.921]"
      highest: >-
        concat([paper_ecg.scores()[four] / ecg, paper_ppg.scores()[four] / ppg,
        paper_eeg.scores()[four] / eeg, paper_emg.scores()[four] / emg], axis=1).max(axis=1)
      untrained: >-
        concat([untrained_paper_ecg.scores()[four] / ecg, untrained_paper_ppg.scores()[four] / ppg,
        untrained_paper_eeg.scores()[four] / eeg, untrained_paper_emg.scores()[four] / emg], axis=1).max(axis=1)
    ours: highest.synthetic
    real: highest["other real"]
    controls:
      untrained: untrained.synthetic
      flat line: highest["flat line"]
      mean segment: highest["mean segment"]

  - claim: The GAN beats eight other models
    source: Table 4
    measure: weakest lead in those four distances
    target: {above: 0}
    ordering: true
    percent: true
    digits: 0
    conditions: *guessed
    readings: *pairings
    with:
      four: *four_distances
      models: table4.table("metrics").set_index("name")
      rivals: models.drop("BiGridLSTM-CNN")
      card: paper_ecg.scores()
    ours: lead(models.loc["BiGridLSTM-CNN"], rivals, four).value
    spread: lead(models.loc["BiGridLSTM-CNN"], rivals, four).spread
    real: lead(card.loc["other real"], rivals, four).value
    controls:
      untrained: lead(untrained_paper_ecg.scores().loc["synthetic"], rivals, four).value
      flat line: lead(card.loc["flat line"], rivals, four).value
      mean segment: lead(card.loc["mean segment"], rivals, four).value

  - &losses
    claim: The grid LSTM has the lowest loss of three generators
    source: Figure 12
    measure: lead in loss
    target: {above: 0}
    ordering: true
    digits: 3
    conditions: *guessed
    readings:  # the paper names no period
      the whole training: {first: 1}
      its second half: {first: 51}
      its last tenth: {first: 91}
    with:
      run: generators
      name: "'generator_loss'"
      means: &means run.table("curves").set_index("epoch").sort_index().loc[first:].groupby("source")[name].mean()
    ours: means.drop("BiGridLSTM-CNN").min() - means["BiGridLSTM-CNN"]
    controls:
      untrained: means.drop("BiGridLSTM-CNN").min() - untrained_losses.table("curves")[name].mean()

  - <<: *losses
    claim: The CNN has the lowest loss of four discriminators
    source: Figure 13
    with: {run: discriminators, name: "'discriminator_loss'", means: *means}

  - &accepted
    claim: Classifiers recognise the type of a generated beat
    source: Section 5.6
    measure: accuracy
    target: {at least: 0.9}
    by_eye: true
    percent: true
    digits: 0
    conditions: *guessed
    readings:
      one model: {run: paper_ecg, control: untrained_paper_ecg}
      a model for each patient: {run: patients_ecg, control: untrained_patients_ecg, failed: failed_ecg}
    ours: run.accepted(failed).generated
    real: run.accepted().held_out
    controls:
      untrained: control.accepted().generated
      mean segment: run.accepted()["mean"]

  - <<: *accepted
    claim: Classifiers recognise open and closed eyes in generated EEG
    conditions: [smaller, settings guessed, stand-in data]
    readings:
      one model: {run: paper_eeg, control: untrained_paper_eeg}
      a model for each state: {run: states_eeg, control: untrained_states_eeg}

  - &privacy
    claim: Generated ECG hides its patients
    source: Conclusions
    measure: membership AUC, one model for all
    target: {below: 0.65}
    by_eye: true
    conditions: *guessed
    with:
      run: privacy.row("metrics", "hazra2020/ecg", "paper")
      control: untrained_privacy_ecg
    ours: run.patient_membership_auc
    spread: run.patient_membership_auc_std
    controls:
      untrained: control.patient_membership_auc
      mean segment: run.mean_patient_membership_auc

  - <<: *privacy
    claim: Generated PPG hides its patients
    with:
      run: privacy.row("metrics", "hazra2020/ppg", "paper")
      control: untrained_privacy_ppg
