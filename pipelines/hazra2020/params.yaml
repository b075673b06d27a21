# `defaults` picks config groups from conf/; the other keys override values.
runs:
  denoising:
    defaults: {experiment: hazra2020/denoising, profile: cpu}
    segment: {levels: [0, 10, 20]}

  # Table 3
  paper_ecg: &paper_ecg
    defaults: {experiment: hazra2020/ecg, profile: cpu, recipe: paper}
    name: BiGridLSTM-CNN
    model: &hundred {batches_per_epoch: 100}
    trainer: {max_epochs: 200, snapshot_epochs: [0, 10, 50, 100]}
  non_saturating_ecg:  # the usual way to train the paper's objective
    defaults: {experiment: hazra2020/ecg, profile: cpu, recipe: paper}
    name: non-saturating loss
    model: {batches_per_epoch: 100, saturating: false}
    trainer: {max_epochs: 200}
  tuned_ecg:
    defaults: {experiment: hazra2020/ecg, profile: cpu, recipe: tuned}
  paper_ppg: &paper_ppg
    defaults: {experiment: hazra2020/ppg, profile: cpu, recipe: paper}
    model: *hundred
    trainer: {max_epochs: 100}
  tuned_ppg:
    defaults: {experiment: hazra2020/ppg, profile: cpu, recipe: tuned}
  paper_eeg: &paper_eeg
    defaults: {experiment: hazra2020/eeg, profile: cpu, recipe: paper}
    data: &eyes
      records: [S001R01, S001R02]
    model: *hundred
    trainer: {max_epochs: 100}
  states_eeg: &states_eeg  # a model for each state, which gets 16 windows an update on average
    defaults: {experiment: hazra2020/eeg, profile: cpu, recipe: paper}
    data: *eyes
    model: {batches_per_epoch: 100, batch_size: 32, per_class: true}
    trainer: {max_epochs: 100}
  tuned_eeg:
    defaults: {experiment: hazra2020/eeg, profile: cpu, recipe: tuned}
    data: *eyes
  paper_emg: &paper_emg  # needle EMG as a stand-in; leave `data` out for the paper's Sleep-EDF
    defaults: {experiment: hazra2020/emg, profile: cpu, recipe: paper, data: emgdb}
    model: *hundred
    trainer: {max_epochs: 100}
  tuned_emg:
    defaults: {experiment: hazra2020/emg, profile: cpu, recipe: tuned, data: emgdb}

  # Section 5.6, and Tables 5 and 7: a model and a length for each patient
  patients_ecg: &patients_ecg
    defaults: {experiment: hazra2020/ecg, profile: cpu, recipe: paper}
    data:
      records: [100, 101, 102, 103, 104, 105, 106, 107, 108, 109]
    segment: {separate: true, most_per_class: 700}  # the largest count in Table 5
    model: {batches_per_epoch: 100, learning_rate: 1.0e-3, discriminator_learning_rate: 1.0e-5}
    trainer: {max_epochs: 100}
  patients_ppg: &patients_ppg
    defaults: {experiment: hazra2020/ppg, profile: cpu, recipe: paper}
    data:
      records: [bidmc_01, bidmc_02, bidmc_03, bidmc_04, bidmc_05,
                bidmc_06, bidmc_10, bidmc_11, bidmc_12, bidmc_13]
    segment: {separate: true}
    model: {batches_per_epoch: 100, learning_rate: 3.0e-4, discriminator_learning_rate: 1.0e-5}
    trainer: {max_epochs: 100}
  patients_emg: &patients_emg
    defaults: {experiment: hazra2020/emg, profile: cpu, recipe: paper, data: emgdb}
    segment: {lengths: [78, 16, 43]}  # the first three of Table 7
    model: {batches_per_epoch: 100, learning_rate: 3.0e-4, discriminator_learning_rate: 2.0e-4}
    trainer: {max_epochs: 100}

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

  # Controls. A learning rate of 1e-12 moves no weight, and the run still logs its losses.
  untrained_paper_ecg:
    <<: *paper_ecg
    model: &still {batches_per_epoch: 10, learning_rate: 1.0e-12, discriminator_learning_rate: 1.0e-12}
    trainer: &once {max_epochs: 1, snapshot_epochs: []}
    evaluate: &alone {controls: false}
  untrained_paper_ppg: {<<: *paper_ppg, model: *still, trainer: *once, evaluate: *alone}
  untrained_paper_eeg: {<<: *paper_eeg, model: *still, trainer: *once, evaluate: *alone}
  untrained_states_eeg:
    {<<: *states_eeg, model: {<<: *still, batch_size: 32, per_class: true}, trainer: *once, evaluate: *alone}
  untrained_paper_emg: {<<: *paper_emg, model: *still, trainer: *once, evaluate: *alone}
  untrained_patients_ecg: {<<: *patients_ecg, model: *still, trainer: *once, evaluate: *alone}
  untrained_patients_ppg: {<<: *patients_ppg, model: *still, trainer: *once, evaluate: *alone}
  untrained_patients_emg: {<<: *patients_emg, model: *still, trainer: *once, evaluate: *alone}
  untrained_privacy_ecg:
    defaults: {experiment: hazra2020/ecg, profile: cpu, recipe: paper, evaluate: privacy}
    segment:
      unseen: [102, 105, 108, 112, 115, 118, 122, 200, 205, 209, 213, 217, 221, 228, 232]
    model: *still
    trainer: *once
  untrained_privacy_ppg:
    defaults: {experiment: hazra2020/ppg, profile: cpu, recipe: paper, evaluate: privacy}
    segment:
      unseen: [bidmc_03, bidmc_10, bidmc_13, bidmc_16, bidmc_19, bidmc_25, bidmc_28, bidmc_31,
               bidmc_34, bidmc_37, bidmc_41, bidmc_44, bidmc_47, bidmc_50, bidmc_53]
    model: *still
    trainer: *once

# The runs that prepare data, and whose segments each run takes.
prepared: [denoising, paper_ecg, tuned_ecg, paper_ppg, tuned_ppg,
           paper_eeg, tuned_eeg, paper_emg, tuned_emg,
           patients_ecg, patients_ppg, patients_emg, capped_ecg,
           untrained_privacy_ecg, untrained_privacy_ppg]
segments_from:
  denoising: denoising
  paper_ecg: paper_ecg
  non_saturating_ecg: paper_ecg
  tuned_ecg: tuned_ecg
  paper_ppg: paper_ppg
  tuned_ppg: tuned_ppg
  paper_eeg: paper_eeg
  states_eeg: paper_eeg
  tuned_eeg: tuned_eeg
  paper_emg: paper_emg
  tuned_emg: tuned_emg
  patients_ecg: patients_ecg
  patients_ppg: patients_ppg
  patients_emg: patients_emg
  capped_ecg: capped_ecg
  capped_ecg_bilstm_cnn: capped_ecg
  capped_ecg_bilstm_gru: capped_ecg
  capped_ecg_bilstm_mlp: capped_ecg
  capped_ecg_birnn_cnn: capped_ecg
  capped_ecg_rnn_ae: capped_ecg
  capped_ecg_lstm_ae: capped_ecg
  capped_ecg_rnn_vae: capped_ecg
  capped_ecg_lstm_vae: capped_ecg
  untrained_paper_ecg: paper_ecg
  untrained_paper_ppg: paper_ppg
  untrained_paper_eeg: paper_eeg
  untrained_states_eeg: paper_eeg
  untrained_paper_emg: paper_emg
  untrained_patients_ecg: patients_ecg
  untrained_patients_ppg: patients_ppg
  untrained_patients_emg: patients_emg
  untrained_privacy_ecg: untrained_privacy_ecg
  untrained_privacy_ppg: untrained_privacy_ppg

# The runs that results/ holds, each with the figures and the models to keep.
published:
  denoising: {figures: "", models: ""}
  paper_ecg: {figures: "history-*,segments,pairs", models: "*"}
  non_saturating_ecg: {figures: "segments", models: ""}
  tuned_ecg: {figures: "segments", models: ""}
  paper_ppg: {figures: "pairs", models: "*"}
  tuned_ppg: {figures: "pairs", models: ""}
  paper_eeg: {figures: "segments", models: "*"}
  states_eeg: {figures: "segments", models: ""}
  tuned_eeg: {figures: "segments", models: ""}
  paper_emg: {figures: "segments", models: "*"}
  tuned_emg: {figures: "segments", models: ""}
  patients_ecg: {figures: "100-pairs,106-segments", models: ""}
  patients_ppg: {figures: "", models: ""}
  patients_emg: {figures: "", models: ""}
  capped_ecg: {figures: "", models: ""}
  capped_ecg_bilstm_cnn: {figures: "", models: ""}
  untrained_paper_ecg: {figures: "", models: ""}
  untrained_paper_ppg: {figures: "", models: ""}
  untrained_paper_eeg: {figures: "", models: ""}
  untrained_states_eeg: {figures: "", models: ""}
  untrained_paper_emg: {figures: "", models: ""}
  untrained_patients_ecg: {figures: "", models: ""}
  untrained_patients_ppg: {figures: "", models: ""}
  untrained_patients_emg: {figures: "", models: ""}
  untrained_privacy_ecg: {figures: "", models: ""}
  untrained_privacy_ppg: {figures: "", models: ""}

# Hydra sweeps. With recipe=paper, each model gets 10,000 updates.
training: ++model.batches_per_epoch.paper.cpu=100 ++trainer.max_epochs.paper.cpu=100
sweeps:
  # Table 4, and Figures 12 and 13, on the segments of paper_ecg, each with its search's best rates
  bigridlstm_cnn: >-
    experiment=hazra2020/ecg name=BiGridLSTM-CNN
    model.learning_rate=0.0003 model.discriminator_learning_rate=0.0002 evaluate.controls=false seed=0,1,2
  bilstm_cnn: >-
    experiment=hazra2020/ecg name=BiLSTM-CNN model.generator.kind=bilstm
    model.learning_rate=0.0003 model.discriminator_learning_rate=0.0002 evaluate.controls=false seed=0,1,2
  birnn_cnn: >-
    experiment=hazra2020/ecg name=BiRNN-CNN model.generator.kind=birnn
    model.learning_rate=0.0003 model.discriminator_learning_rate=0.001 evaluate.controls=false seed=0,1,2
  bilstm_gru: >-
    experiment=hazra2020/ecg name=BiLSTM-GRU model.generator.kind=bilstm model/discriminator=gru
    model.learning_rate=0.001 model.discriminator_learning_rate=0.0002 evaluate.controls=false seed=0,1,2
  bilstm_mlp: >-
    experiment=hazra2020/ecg name=BiLSTM-MLP model.generator.kind=bilstm model/discriminator=mlp
    model.learning_rate=0.001 model.discriminator_learning_rate=0.001 evaluate.controls=false seed=0,1,2
  bigridlstm_gru: >-
    experiment=hazra2020/ecg name=BiGridLSTM-GRU model/discriminator=gru
    model.learning_rate=0.001 model.discriminator_learning_rate=0.0002 evaluate.controls=false seed=0,1,2
  bigridlstm_lstm: >-
    experiment=hazra2020/ecg name=BiGridLSTM-LSTM model/discriminator=lstm
    model.learning_rate=0.001 model.discriminator_learning_rate=0.001 evaluate.controls=false seed=0,1,2
  bigridlstm_mlp: >-
    experiment=hazra2020/ecg name=BiGridLSTM-MLP model/discriminator=mlp
    model.learning_rate=0.001 model.discriminator_learning_rate=0.0002 evaluate.controls=false seed=0,1,2
  rnn_autoencoders: >-
    experiment=hazra2020/autoencoder model/autoencoder=rnn_ae,rnn_vae
    model.learning_rate=0.001 evaluate.controls=false seed=0,1,2
  lstm_autoencoders: >-
    experiment=hazra2020/autoencoder model/autoencoder=lstm_ae,lstm_vae
    model.learning_rate=0.01 evaluate.controls=false seed=0,1,2

  # Privacy, with every third patient held out
  privacy_ecg: >-
    experiment=hazra2020/ecg evaluate=privacy recipe=paper,tuned seed=0,1,2
    "segment.unseen=[102,105,108,112,115,118,122,200,205,209,213,217,221,228,232]"
  privacy_ppg: >-
    experiment=hazra2020/ppg evaluate=privacy recipe=paper,tuned seed=0,1,2
    "segment.unseen=[bidmc_03,bidmc_10,bidmc_13,bidmc_16,bidmc_19,bidmc_25,bidmc_28,bidmc_31,bidmc_34,bidmc_37,bidmc_41,bidmc_44,bidmc_47,bidmc_50,bidmc_53]"

# Hydra sweeps that choose the learning rates, which the paper does not give, on validation data.
# Every model gets four tries of 3,000 updates.
search_training: ++model.batches_per_epoch=100 ++trainer.max_epochs=30 "++trainer.snapshot_epochs=[]"
searches:
  bigridlstm: >-
    experiment=hazra2020/ecg model/discriminator=hazra_cnn,gru,lstm,mlp
    model.learning_rate=0.001,0.0003 model.discriminator_learning_rate=0.001,0.0002
  bilstm: >-
    experiment=hazra2020/ecg model.generator.kind=bilstm model/discriminator=hazra_cnn,gru,mlp
    model.learning_rate=0.001,0.0003 model.discriminator_learning_rate=0.001,0.0002
  birnn: >-
    experiment=hazra2020/ecg model.generator.kind=birnn
    model.learning_rate=0.001,0.0003 model.discriminator_learning_rate=0.001,0.0002
  autoencoders: >-
    experiment=hazra2020/autoencoder model/autoencoder=rnn_ae,lstm_ae,rnn_vae,lstm_vae
    model.learning_rate=0.01,0.003,0.001,0.0003
  default_adam: >-  # the tries of the paper's model again, with PyTorch's default betas
    experiment=hazra2020/ecg "model.betas=[0.9,0.999]"
    model.learning_rate=0.001,0.0003 model.discriminator_learning_rate=0.001,0.0002
  ppg: >-
    experiment=hazra2020/ppg
    model.learning_rate=0.001,0.0003 model.discriminator_learning_rate=0.001,0.0002
  eeg: >-
    experiment=hazra2020/eeg "data.records=[S001R01,S001R02]"
    model.learning_rate=0.001,0.0003 model.discriminator_learning_rate=0.001,0.0002
  emg: >-
    experiment=hazra2020/emg data=emgdb
    model.learning_rate=0.001,0.0003 model.discriminator_learning_rate=0.001,0.0002
  # One patient's beats vary so little that the discriminator wins at once at the rates above.
  patients: >-
    experiment=hazra2020/ecg "data.records=[100]" ++segment.most_per_class=700
    model.learning_rate=0.001,0.0003 model.discriminator_learning_rate=0.00003,0.00001
  patients_ppg: >-
    experiment=hazra2020/ppg "data.records=[bidmc_01]"
    model.learning_rate=0.001,0.0003 model.discriminator_learning_rate=0.0002,0.00001
  patients_emg: >-
    experiment=hazra2020/emg data=emgdb "data.records=[emg_healthy]"
    model.learning_rate=0.001,0.0003 model.discriminator_learning_rate=0.0002,0.00001
