# `defaults` picks config groups from conf/; the other keys override values.
runs:
  denoising:
    defaults: {experiment: hazra2020/denoising, profile: cpu}

  # Table 3
  paper_ecg:
    defaults: {experiment: hazra2020/ecg, profile: cpu, recipe: paper}
    name: BiGridLSTM-CNN
  tuned_ecg:
    defaults: {experiment: hazra2020/ecg, profile: cpu, recipe: tuned}
  paper_ppg:
    defaults: {experiment: hazra2020/ppg, profile: cpu, recipe: paper}
  tuned_ppg:
    defaults: {experiment: hazra2020/ppg, profile: cpu, recipe: tuned}
  paper_eeg:
    defaults: {experiment: hazra2020/eeg, profile: cpu, recipe: paper}
    data: &eyes
      records: [S001R01, S001R02]
  tuned_eeg:
    defaults: {experiment: hazra2020/eeg, profile: cpu, recipe: tuned}
    data: *eyes
  paper_emg:  # needle EMG as a stand-in; leave `data` out for the paper's Sleep-EDF
    defaults: {experiment: hazra2020/emg, profile: cpu, recipe: paper, data: emgdb}
  tuned_emg:
    defaults: {experiment: hazra2020/emg, profile: cpu, recipe: tuned, data: emgdb}

  # The other rows of Table 4, and the other lines of Figures 12 and 13
  paper_ecg_bilstm_cnn:
    defaults: {experiment: hazra2020/ecg, profile: cpu, recipe: paper}
    name: BiLSTM-CNN
    model: {generator: {kind: bilstm}}
    evaluate: {controls: false}
  paper_ecg_bilstm_gru:
    defaults: {experiment: hazra2020/ecg, profile: cpu, recipe: paper, model/discriminator: gru}
    name: BiLSTM-GRU
    model: {generator: {kind: bilstm}}
    evaluate: {controls: false}
  paper_ecg_bilstm_mlp:
    defaults: {experiment: hazra2020/ecg, profile: cpu, recipe: paper, model/discriminator: mlp}
    name: BiLSTM-MLP
    model: {generator: {kind: bilstm}}
    evaluate: {controls: false}
  paper_ecg_birnn_cnn:
    defaults: {experiment: hazra2020/ecg, profile: cpu, recipe: paper}
    name: BiRNN-CNN
    model: {generator: {kind: birnn}}
    evaluate: {controls: false}
  paper_ecg_bigridlstm_gru:
    defaults: {experiment: hazra2020/ecg, profile: cpu, recipe: paper, model/discriminator: gru}
    name: BiGridLSTM-GRU
    evaluate: {controls: false}
  paper_ecg_bigridlstm_lstm:
    defaults: {experiment: hazra2020/ecg, profile: cpu, recipe: paper, model/discriminator: lstm}
    name: BiGridLSTM-LSTM
    evaluate: {controls: false}
  paper_ecg_bigridlstm_mlp:
    defaults: {experiment: hazra2020/ecg, profile: cpu, recipe: paper, model/discriminator: mlp}
    name: BiGridLSTM-MLP
    evaluate: {controls: false}
  paper_ecg_rnn_ae:
    defaults: {experiment: hazra2020/autoencoder, profile: cpu, recipe: paper, model/autoencoder: rnn_ae}
    evaluate: {controls: false}
  paper_ecg_lstm_ae:
    defaults: {experiment: hazra2020/autoencoder, profile: cpu, recipe: paper, model/autoencoder: lstm_ae}
    evaluate: {controls: false}
  paper_ecg_rnn_vae:
    defaults: {experiment: hazra2020/autoencoder, profile: cpu, recipe: paper, model/autoencoder: rnn_vae}
    evaluate: {controls: false}
  paper_ecg_lstm_vae:
    defaults: {experiment: hazra2020/autoencoder, profile: cpu, recipe: paper, model/autoencoder: lstm_vae}
    evaluate: {controls: false}

  # Table 4 with recipe=tuned, on as many beats as above
  capped_ecg:
    defaults: {experiment: hazra2020/ecg, profile: cpu, recipe: tuned}
    name: BiGridLSTM-CNN
    segment: &capped {most_per_class: 100}
  capped_ecg_bilstm_cnn:
    defaults: {experiment: hazra2020/ecg, profile: cpu, recipe: tuned}
    name: BiLSTM-CNN
    model: {generator: {kind: bilstm}}
    evaluate: {controls: false}
    segment: *capped
  capped_ecg_bilstm_gru:
    defaults: {experiment: hazra2020/ecg, profile: cpu, recipe: tuned, model/discriminator: gru}
    name: BiLSTM-GRU
    model: {generator: {kind: bilstm}}
    evaluate: {controls: false}
    segment: *capped
  capped_ecg_bilstm_mlp:
    defaults: {experiment: hazra2020/ecg, profile: cpu, recipe: tuned, model/discriminator: mlp}
    name: BiLSTM-MLP
    model: {generator: {kind: bilstm}}
    evaluate: {controls: false}
    segment: *capped
  capped_ecg_birnn_cnn:
    defaults: {experiment: hazra2020/ecg, profile: cpu, recipe: tuned}
    name: BiRNN-CNN
    model: {generator: {kind: birnn}}
    evaluate: {controls: false}
    segment: *capped
  capped_ecg_rnn_ae:
    defaults: {experiment: hazra2020/autoencoder, profile: cpu, recipe: tuned, model/autoencoder: rnn_ae}
    evaluate: {controls: false}
    segment: *capped
  capped_ecg_lstm_ae:
    defaults: {experiment: hazra2020/autoencoder, profile: cpu, recipe: tuned, model/autoencoder: lstm_ae}
    evaluate: {controls: false}
    segment: *capped
  capped_ecg_rnn_vae:
    defaults: {experiment: hazra2020/autoencoder, profile: cpu, recipe: tuned, model/autoencoder: rnn_vae}
    evaluate: {controls: false}
    segment: *capped
  capped_ecg_lstm_vae:
    defaults: {experiment: hazra2020/autoencoder, profile: cpu, recipe: tuned, model/autoencoder: lstm_vae}
    evaluate: {controls: false}
    segment: *capped

# The runs that prepare data, and whose segments each run takes.
prepared: [denoising, paper_ecg, tuned_ecg, paper_ppg, tuned_ppg,
           paper_eeg, tuned_eeg, paper_emg, tuned_emg, capped_ecg]
segments_from:
  denoising: denoising
  paper_ecg: paper_ecg
  tuned_ecg: tuned_ecg
  paper_ppg: paper_ppg
  tuned_ppg: tuned_ppg
  paper_eeg: paper_eeg
  tuned_eeg: tuned_eeg
  paper_emg: paper_emg
  tuned_emg: tuned_emg
  paper_ecg_bilstm_cnn: paper_ecg
  paper_ecg_bilstm_gru: paper_ecg
  paper_ecg_bilstm_mlp: paper_ecg
  paper_ecg_birnn_cnn: paper_ecg
  paper_ecg_bigridlstm_gru: paper_ecg
  paper_ecg_bigridlstm_lstm: paper_ecg
  paper_ecg_bigridlstm_mlp: paper_ecg
  paper_ecg_rnn_ae: paper_ecg
  paper_ecg_lstm_ae: paper_ecg
  paper_ecg_rnn_vae: paper_ecg
  paper_ecg_lstm_vae: paper_ecg
  capped_ecg: capped_ecg
  capped_ecg_bilstm_cnn: capped_ecg
  capped_ecg_bilstm_gru: capped_ecg
  capped_ecg_bilstm_mlp: capped_ecg
  capped_ecg_birnn_cnn: capped_ecg
  capped_ecg_rnn_ae: capped_ecg
  capped_ecg_lstm_ae: capped_ecg
  capped_ecg_rnn_vae: capped_ecg
  capped_ecg_lstm_vae: capped_ecg

# The runs that results/ holds, each with the figures to keep.
published:
  denoising: ""
  paper_ecg: ""
  tuned_ecg: segments
  paper_ppg: ""
  tuned_ppg: pairs
  paper_eeg: ""
  tuned_eeg: segments
  paper_emg: ""
  tuned_emg: segments
  capped_ecg: ""
  capped_ecg_bilstm_cnn: ""
