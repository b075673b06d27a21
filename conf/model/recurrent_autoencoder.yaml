# Zhu 2019's baselines: model/autoencoder=rnn_ae, lstm_ae, rnn_vae or lstm_vae.
defaults:
  - _self_
  - autoencoder: lstm_vae

_target_: physiosynth.models.recurrent_autoencoder.RecurrentAutoencoder
# The paper gives neither size. These match its generator and our tuned one.
hidden_size: {demo: 32, default: 100}
latent_size: 32
patch: {paper: 1, tuned: 16}  # samples a step
batch_size: {paper: {full: 100, default: 16}, tuned: 64}
batches_per_epoch:  # null is one pass over the data
  paper: {demo: 3, cpu: 15, full: null}
  tuned: {demo: 60, cpu: 500, full: 2000}
learning_rate: {paper: 1.0e-5, tuned: 0.004}
anneal: {paper: false, tuned: true}
