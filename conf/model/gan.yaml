# Zhu 2019: a BiLSTM generator against model/discriminator=cnn, mlp, lstm or gru.
defaults:
  - _self_
  - discriminator: cnn

_target_: physiosynth.models.gan.GAN
generator:
  kind: bilstm
  hidden_size: {demo: 32, default: 100}
  num_layers: 2
  dropout: {paper: 0.5, tuned: 0.0}
  noise_size: 5
  patch: {paper: 1, tuned: 16}  # samples a step
batch_size: {paper: {full: 100, default: 16}, tuned: 64}
batches_per_epoch:  # null is one pass over the data
  paper: {demo: 3, cpu: 15, full: null}
  tuned: {demo: 60, cpu: 500, full: 2000}
# The paper gives 1e-5 and names no optimiser. This is Adam, with PyTorch's default betas.
learning_rate: {paper: 1.0e-5, tuned: 3.0e-4}
discriminator_learning_rate: {paper: 1.0e-5, tuned: 2.0e-3}
# Each beta has its own table, because Hydra could not replace a table of lists with `model.betas=[...]`.
betas: [{paper: 0.9, tuned: 0.5}, {paper: 0.999, tuned: 0.99}]
saturating: {paper: true, tuned: false}  # minimise log(1 − D), or else maximise log D
per_class: false  # a generator and a discriminator for each class, or else one conditional pair

# The rest is ours, chosen on validation beats.
averaging: {paper: 0.0, tuned: 0.99}  # decay of the moving average of the weights, which generates
latent_size: {paper: 0, tuned: 32}  # 0 is no code
prior_components: {paper: 0, tuned: 48}  # most Gaussians a class in the prior; 0 is N(0, I)
pretrain_epochs: {paper: 0, tuned: 8}  # of trainer.max_epochs
pretrain_learning_rate: 0.004
kl_weight: 0.005  # above 0, pretraining is variational
# In the adversarial epochs, this loss keeps the generator able to make every training segment.
reconstruction_weight: {paper: 0.0, tuned: 100.0}
