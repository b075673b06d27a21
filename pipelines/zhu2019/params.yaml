# `defaults` picks config groups from conf/; the other keys override values.
# The runs of a recipe share the segments and the control rows of its `_cnn` run, so set
# denoise and segment there; `data` is that of paper_cnn for all.
runs:
  paper_cnn:
    defaults: {experiment: zhu2019/gan, profile: cpu, recipe: paper}
  paper_mlp:
    defaults: {experiment: zhu2019/gan, profile: cpu, recipe: paper, model/discriminator: mlp}
    evaluate: {controls: false}
  paper_lstm:
    defaults: {experiment: zhu2019/gan, profile: cpu, recipe: paper, model/discriminator: lstm}
    evaluate: {controls: false}
  paper_gru:
    defaults: {experiment: zhu2019/gan, profile: cpu, recipe: paper, model/discriminator: gru}
    evaluate: {controls: false}
  paper_rnn_ae:
    defaults: {experiment: zhu2019/autoencoder, profile: cpu, recipe: paper, model/autoencoder: rnn_ae}
    evaluate: {controls: false}
  paper_lstm_ae:
    defaults: {experiment: zhu2019/autoencoder, profile: cpu, recipe: paper, model/autoencoder: lstm_ae}
    evaluate: {controls: false}
  paper_rnn_vae:
    defaults: {experiment: zhu2019/autoencoder, profile: cpu, recipe: paper, model/autoencoder: rnn_vae}
    evaluate: {controls: false}
  paper_lstm_vae:
    defaults: {experiment: zhu2019/autoencoder, profile: cpu, recipe: paper, model/autoencoder: lstm_vae}
    evaluate: {controls: false}
  tuned_cnn:
    defaults: {experiment: zhu2019/gan, profile: cpu, recipe: tuned}
  tuned_adversarial:  # the six adversarial epochs of tuned_cnn, without pretraining
    defaults: {experiment: zhu2019/gan, profile: cpu, recipe: tuned}
    name: adversarial only
    model: {pretrain_epochs: 0, reconstruction_weight: 0, prior_components: 0}
    trainer: {max_epochs: 6}
    evaluate: {controls: false}
  tuned_pretraining:  # its first eight epochs alone
    defaults: {experiment: zhu2019/gan, profile: cpu, recipe: tuned}
    name: pretraining only
    trainer: {max_epochs: 8}
    evaluate: {controls: false}
  tuned_mixture:
    defaults: {experiment: extra/mixture, profile: cpu, recipe: tuned}
    evaluate: {controls: false}

  # The eight models, tuned, with a fifth of tuned_cnn's updates
  short_cnn:
    defaults: {experiment: zhu2019/gan, profile: cpu, recipe: tuned, model/discriminator: cnn}
    model: {batches_per_epoch: 100}
    evaluate: {controls: false}
  short_mlp:
    defaults: {experiment: zhu2019/gan, profile: cpu, recipe: tuned, model/discriminator: mlp}
    model: {batches_per_epoch: 100}
    evaluate: {controls: false}
  short_lstm:
    defaults: {experiment: zhu2019/gan, profile: cpu, recipe: tuned, model/discriminator: lstm}
    model: {batches_per_epoch: 100}
    evaluate: {controls: false}
  short_gru:
    defaults: {experiment: zhu2019/gan, profile: cpu, recipe: tuned, model/discriminator: gru}
    model: {batches_per_epoch: 100}
    evaluate: {controls: false}
  short_rnn_ae:
    defaults: {experiment: zhu2019/autoencoder, profile: cpu, recipe: tuned, model/autoencoder: rnn_ae}
    model: {batches_per_epoch: 100}
    evaluate: {controls: false}
  short_lstm_ae:
    defaults: {experiment: zhu2019/autoencoder, profile: cpu, recipe: tuned, model/autoencoder: lstm_ae}
    model: {batches_per_epoch: 100}
    evaluate: {controls: false}
  short_rnn_vae:
    defaults: {experiment: zhu2019/autoencoder, profile: cpu, recipe: tuned, model/autoencoder: rnn_vae}
    model: {batches_per_epoch: 100}
    evaluate: {controls: false}
  short_lstm_vae:
    defaults: {experiment: zhu2019/autoencoder, profile: cpu, recipe: tuned, model/autoencoder: lstm_vae}
    model: {batches_per_epoch: 100}
    evaluate: {controls: false}

# The runs that results/ holds, each with the figures to keep.
published:
  paper_cnn: segments
  paper_gru: ""
  tuned_cnn: history-*,segments,pairs
  tuned_pretraining: ""
  tuned_adversarial: ""
  tuned_mixture: ""
  short_cnn: ""
  short_mlp: ""
  short_lstm: ""
  short_gru: ""
  short_rnn_ae: ""
  short_lstm_ae: ""
  short_rnn_vae: ""
  short_lstm_vae: ""
