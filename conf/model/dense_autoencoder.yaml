# Chen 2018, Table 1, with model/penalty=variational, contractive, denoising or sparse.
defaults:
  - _self_
  - penalty: variational

_target_: physiosynth.models.dense_autoencoder.DenseAutoencoder
hidden_sizes: {paper: [100, 10], tuned: [100]}
latent_size: {paper: 2, tuned: 16}
activation: {paper: relu, tuned: silu}  # or sigmoid; the paper names none
batch_size: 100
batches_per_epoch: {demo: 20, cpu: 50, full: null}  # null is one pass over the data
learning_rate: {paper: 0.01, tuned: 0.004}  # of Adam; the paper names no optimiser
anneal: {paper: false, tuned: true}
