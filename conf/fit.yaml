# What `physiosynth fit` adds to experiment/extra/own_data.yaml.
default: {recording: gru, segments: flow}

# The choices for --model. Each takes its `model` and `trainer` from these overrides, tuned.
models:
  gru: [experiment=extra/own_data]
  flow: [experiment=extra/flow]
  gan: [experiment=zhu2019/gan]
  synsiggan: [experiment=hazra2020/ecg]
  rnn_ae: [experiment=zhu2019/autoencoder, model/autoencoder=rnn_ae]
  lstm_ae: [experiment=zhu2019/autoencoder, model/autoencoder=lstm_ae]
  rnn_vae: [experiment=zhu2019/autoencoder, model/autoencoder=rnn_vae]
  lstm_vae: [experiment=zhu2019/autoencoder, model/autoencoder=lstm_vae]
  dense_vae: [experiment=chen2018/multiclass]
  mixture: [experiment=extra/mixture]
without_classes: [dense_vae]

# Artefacts are sought in blocks of this length, and a segment generator learns windows of it.
block_seconds: {resp: 10, default: 2}
# A block may span this many times the median block. A burst of EMG is far above its rest.
artefact_limit: {emg: 30, eeg: 5, default: 3}
least_seconds: {resp: 30, default: 5}
