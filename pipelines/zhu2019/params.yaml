# `defaults` picks config groups from conf/; the other keys override values.
# The runs of a recipe share the segments and the control rows of its `_cnn` run, so set
# denoise and segment there; `data` is that of paper_cnn for all.
runs:
  paper_cnn: &paper_cnn  # the paper's 50,000 updates, on a GPU if there is one: a core needs hours
    defaults: {experiment: zhu2019/gan, profile: cpu, recipe: paper}
    model: {batches_per_epoch: 100}
    trainer:
      accelerator: auto
      max_epochs: 500
      snapshot_epochs: [0, 10, 50, 100, 150, 200, 250, 300, 350, 400, 450]
  paper_cnn_seed1: {<<: *paper_cnn, seed: 1}
  paper_cnn_seed2: {<<: *paper_cnn, seed: 2}
  # Small changes that might give a signal: higher learning rates, or the betas usual for GANs
  tenfold_cnn:
    defaults: {experiment: zhu2019/gan, profile: cpu, recipe: paper}
    name: learning rate 0.0001
    model: {batches_per_epoch: 100, learning_rate: 1.0e-4, discriminator_learning_rate: 1.0e-4}
    trainer: &ten_thousand {max_epochs: 100, snapshot_epochs: [0, 10, 25, 50, 75]}
    evaluate: {controls: false, lengths: []}
  hundredfold_cnn:
    defaults: {experiment: zhu2019/gan, profile: cpu, recipe: paper}
    name: learning rate 0.001
    model: {batches_per_epoch: 100, learning_rate: 1.0e-3, discriminator_learning_rate: 1.0e-3}
    trainer: *ten_thousand
    evaluate: {controls: false, lengths: []}
  betas_cnn:
    defaults: {experiment: zhu2019/gan, profile: cpu, recipe: paper}
    name: betas 0.5 and 0.99
    model: {batches_per_epoch: 100, betas: [0.5, 0.99]}
    trainer: *ten_thousand
    evaluate: {controls: false, lengths: []}
  untrained_cnn:  # a control: this learning rate moves no weight, and the run still logs its losses
    defaults: {experiment: zhu2019/gan, profile: cpu, recipe: paper}
    model: {batches_per_epoch: 10, learning_rate: 1.0e-12, discriminator_learning_rate: 1.0e-12}
    trainer: {max_epochs: 1, snapshot_epochs: []}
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

# The runs that results/ holds, each with the figures and the models to keep.
published:
  paper_cnn: {figures: "history-*,segments,pairs,lengths", models: "*"}
  tenfold_cnn: {figures: "history-*", models: ""}
  hundredfold_cnn: {figures: "history-*", models: ""}
  betas_cnn: {figures: "history-*", models: ""}
  tuned_cnn: {figures: "history-*,segments,pairs", models: "*"}
  tuned_pretraining: {figures: "", models: "*"}
  tuned_adversarial: {figures: "", models: "*"}
  tuned_mixture: {figures: "", models: "*"}
  short_cnn: {figures: "", models: "*"}
  short_mlp: {figures: "", models: "*"}
  short_lstm: {figures: "", models: "*"}
  short_gru: {figures: "", models: "*"}
  short_rnn_ae: {figures: "", models: "*"}
  short_lstm_ae: {figures: "", models: "*"}
  short_rnn_vae: {figures: "", models: "*"}
  short_lstm_vae: {figures: "", models: "*"}

# The seeds of paper_cnn. Each is published alone, and `join_seeds` then reads only what is published.
seeds:
  paper_seed0: paper_cnn
  paper_seed1: paper_cnn_seed1
  paper_seed2: paper_cnn_seed2

# Tables 2 and 3: Hydra sweeps of the printed recipe, on the segments of paper_cnn. Every model
# gets 10,000 updates, and is judged after the last one, as in the paper.
training: model.batches_per_epoch=100 trainer.max_epochs=100
sweeps:
  cnn: experiment=zhu2019/gan model/discriminator=cnn seed=0,1,2
  mlp: experiment=zhu2019/gan model/discriminator=mlp seed=0,1,2
  lstm: experiment=zhu2019/gan model/discriminator=lstm seed=0,1,2 hydra/launcher=joblib hydra.launcher.n_jobs=3
  gru: experiment=zhu2019/gan model/discriminator=gru seed=0,1,2 hydra/launcher=joblib hydra.launcher.n_jobs=3
  rnn_autoencoders: >-
    experiment=zhu2019/autoencoder model/autoencoder=rnn_ae,rnn_vae seed=0,1,2
    hydra/launcher=joblib hydra.launcher.n_jobs=2
  lstm_autoencoders: >-
    experiment=zhu2019/autoencoder model/autoencoder=lstm_ae,lstm_vae seed=0,1,2
    hydra/launcher=joblib hydra.launcher.n_jobs=2

# Hydra sweeps that look for the smallest change that gives a signal, on validation data. Every try
# gets 3,000 updates.
search_training: model.batches_per_epoch=100 trainer.max_epochs=30 "trainer.snapshot_epochs=[]"
searches:
  rates: model.learning_rate=0.0001,0.001 model.discriminator_learning_rate=0.00001,0.0001
