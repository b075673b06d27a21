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
  tuned_mixture:
    defaults: {experiment: extra/mixture, profile: cpu, recipe: tuned}
    evaluate: {controls: false}
