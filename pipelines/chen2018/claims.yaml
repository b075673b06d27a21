# The variables are the folders in results/. docs/adding-a-paper.md describes the keys.
title: "Chen 2018: recognising distorted beats with a VAE"
summary: >-
  On stand-in data the VAE falls well short of the paper's 97 % on two classes, and does worse than the raw samples. It
  finds a zeroed stretch every time if zero is a pit far below the beat, as the raw samples do, but misses the paper's 95
  % if the distortion is small. With the paper's layers, other autoencoders beat it.
pictures:
  multiclass_paper/figures/classes.png: The eight classes, each a beat with another stretch set to zero.
  multiclass_paper/figures/latent.png: The VAE's latent codes of the eight classes of beat, on their two principal axes.
with:
  two: "'chen2018/binary'"
  eight: "'chen2018/multiclass'"
  # The ten test records, each with a model of its own
  records: concat([fantasia_records.table("accuracy"), mitdb_records.table("accuracy")]).set_index("experiment")
  several: concat([fantasia_several.table("accuracy"), mitdb_several.table("accuracy")])
  zeros: concat([fantasia_zeros.table("accuracy"), mitdb_zeros.table("accuracy")]).set_index("segment.zero")
  untrained_two: >-
    concat([untrained_fantasia_two.table("accuracy"), untrained_mitdb_two.table("accuracy")])
    .groupby("segment.several").accuracy.mean()
  untrained_eight: >-
    concat([untrained_fantasia_eight.table("accuracy"), untrained_mitdb_eight.table("accuracy")])
    .groupby("segment.zero").accuracy.mean()
claims:
  - &accuracy
    claim: The VAE's codes tell normal from abnormal beats
    source: Table 2
    measure: mean accuracy on ten records
    target: {above: 0.97}
    percent: true
    digits: 1
    conditions: &guessed [smaller, settings guessed]
    readings:
      one abnormality in a beat: {runs: "records.loc[two]", untrained: "untrained_two.loc[false]"}
      one to three: {runs: several, untrained: "untrained_two.loc[true]"}
    ours: runs.accuracy.mean()
    spread: runs.accuracy_std.mean()
    controls:
      untrained: untrained
      raw samples: runs.raw_accuracy.mean()
      constant: runs.majority_accuracy.mean()

  - <<: *accuracy
    claim: They tell which of eight stretches was set to zero
    target: {above: 0.95}
    readings:
      zero far below the beat: {runs: "records.loc[eight]", untrained: untrained_eight.counts}
      zero at the beat's minimum: {runs: "zeros.loc['minimum']", untrained: untrained_eight.minimum}
      zero at its baseline: {runs: "zeros.loc['baseline']", untrained: untrained_eight.baseline}

  - &rivals
    claim: The VAE beats three other autoencoders on two classes
    source: Figure 6a
    measure: weakest lead in accuracy at any code size
    target: {above: 0}
    ordering: true
    percent: true
    digits: 0
    conditions: *guessed
    readings: &weights  # the paper does not give the weight of the KL term
      a KL weight of 0.05: {vae: "'VAE'"}
      a KL weight of 0.01: {vae: "'VAE, light'"}
    with: &by_size
      task: two
      sizes: '["200", "400", "800"]'
      wide: rate.rows("accuracy", task).pivot(index="name", columns="model.latent_size")
      models: concat([wide.accuracy.add_suffix(""), wide.accuracy_std.add_suffix("_std")], axis=1)
      rivals: models.loc[["CAE", "DAE", "SAE"]]
      untrained: untrained_rate.rows("accuracy", task).set_index("model.latent_size").add_suffix("", axis=0)
    ours: lead(models.loc[vae], rivals, sizes, highest=true).value
    spread: lead(models.loc[vae], rivals, sizes, highest=true).spread
    controls:
      untrained: lead(untrained.accuracy, rivals, sizes, highest=true).value
      raw samples: lead(untrained.raw_accuracy, rivals, sizes, highest=true).value
      constant: lead(untrained.majority_accuracy, rivals, sizes, highest=true).value

  - <<: *rivals
    claim: It beats them on eight classes
    source: Figure 6b
    with: {<<: *by_size, task: eight}

  - &size
    claim: A code as long as the input is best on two classes
    source: Figure 6a
    measure: weakest lead in accuracy over half and twice that length
    target: {above: 0}
    ordering: true
    percent: true
    digits: 0
    conditions: *guessed
    readings: *weights
    with: &one_model
      task: two
      sizes: rate.rows("accuracy", task, vae).set_index("model.latent_size")
      rivals: sizes.drop(400)
      untrained: untrained_rate.row("accuracy", task, 400)
    ours: lead(sizes.loc[400], rivals, ["accuracy"], highest=true).value
    spread: lead(sizes.loc[400], rivals, ["accuracy"], highest=true).spread
    controls:
      untrained: untrained.accuracy / rivals.accuracy.max() - 1
      raw samples: untrained.raw_accuracy / rivals.accuracy.max() - 1
      constant: untrained.majority_accuracy / rivals.accuracy.max() - 1

  - <<: *size
    claim: It is best on eight classes
    source: Figure 6b
    with: {<<: *one_model, task: eight}

  - &noise
    claim: Noise hardly lowers the accuracy on two classes
    source: Figure 7
    measure: fall in accuracy
    target: {below: 0.05}
    by_eye: true
    percent: true
    digits: 0
    conditions: *guessed
    readings:  # a sine of the same phase in every segment is no noise at all
      a sine of random phase: {run: noise, kind: "'variance 0.05 sine 0.05'"}
      a sine of fixed phase: {run: noise_gaussian, kind: "'variance 0.05'"}
    with: &noisy
      task: two
      clean: noise.row("accuracy", task, "none")
      noisy: run.row("accuracy", task, kind)
    ours: clean.accuracy - noisy.accuracy
    spread: (clean.accuracy_std ** 2 + noisy.accuracy_std ** 2) ** 0.5
    controls:
      untrained: untrained_noise.row("accuracy", task, "none").accuracy - untrained_noise.row("accuracy", task, kind).accuracy
      raw samples: clean.raw_accuracy - noisy.raw_accuracy
      constant: clean.majority_accuracy - noisy.majority_accuracy

  - <<: *noise
    claim: Noise hardly lowers it on eight classes
    measure: fall in accuracy, with zero far below the beat
    with: {<<: *noisy, task: eight}
