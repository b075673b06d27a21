# The variables are the folders in results/. docs/adding-a-paper.md describes the keys.
title: "Zhu 2019: a BiLSTM-CNN GAN for ECG"
summary: >-
  With the paper's 50,000 updates but batches 49 times smaller, the GAN makes at best peaks like R waves, and no whole beat. Where
  it meets the paper's figures, an untrained network meets them too. Whether it beats the other models depends on the
  seed, and on how windows are paired, which the paper does not say.
pictures:
  paper_cnn/figures/history-*.png: What the paper's GAN generates as its training goes on.
  tuned_cnn/figures/segments.png: Real beats, and beats from the GAN with our changes.
with:
  card: paper_cnn.scores()
  untrained: untrained_cnn.scores().loc["BiLSTM-CNN"]
  models: paper.table("metrics").set_index("name")
  seeds: paper_seeds.table("metrics").iloc[0]
  lengths: paper_seeds.table("lengths").set_index(["source", "length"]).sort_index()
  untrained_lengths: untrained_cnn.rows("lengths", "BiLSTM-CNN").set_index("length")
  losses: paper.table("curves").pivot(index="epoch", columns="source", values="discriminator_loss")
  untrained_loss: untrained_cnn.table("curves").discriminator_loss.mean()
claims:
  - claim: Generated ECG has the shape of real ECG
    source: Figure 7
    measure: correlation with the most similar real window
    target: {above: '0.9 * card.pearson_nearest["other real"]'}
    by_eye: true
    conditions: &smaller [smaller, settings guessed]
    ours: seeds.pearson_nearest
    spread: seeds.pearson_nearest_std
    real: card.pearson_nearest["other real"]
    controls:
      untrained: untrained.pearson_nearest
      flat line: card.pearson_nearest["flat line"]
      mean segment: card.pearson_nearest["mean segment"]

  - claim: Generated ECG has the distribution of real ECG
    source: Conclusion
    measure: coverage
    target: {above: 0.5}
    by_eye: true
    conditions: *smaller
    ours: seeds.coverage
    spread: seeds.coverage_std
    real: card.coverage["other real"]
    controls:
      untrained: untrained.coverage
      flat line: card.coverage["flat line"]
      mean segment: card.coverage["mean segment"]

  - &distance
    claim: Its RMSE to real ECG is low
    source: Figure 8
    measure: at 250 samples
    target: {at most: 0.257}
    digits: 3
    conditions: *smaller
    readings: &pairings  # the paper does not say how it pairs generated and real windows
      nearest real window: {to: "'_nearest'"}
      random real window: {to: "'_random'"}
    with: {name: "'rmse' ~ to"}
    ours: lengths[name]["BiLSTM-CNN", 250]
    spread: lengths[name ~ "_std"]["BiLSTM-CNN", 250]
    real: lengths[name]["other real", 250]
    controls:
      untrained: untrained_lengths[name][250]
      flat line: lengths[name]["flat line", 250]

  - <<: *distance
    claim: Its Fréchet distance to real ECG is low
    target: {at most: 0.728}
    with: {name: "'frechet' ~ to"}

  - &ranking
    claim: The GAN beats four autoencoders
    source: Table 2
    measure: weakest lead in PRD, RMSE and Fréchet distance
    target: {above: 0}
    ordering: true
    percent: true
    digits: 0
    conditions: *smaller
    readings: *pairings
    with:
      rivals: models.filter(like="AE", axis=0)
      three: &three '["prd" ~ to, "rmse" ~ to, "frechet" ~ to]'
    ours: lead(models.loc["BiLSTM-CNN"], rivals, three).value
    spread: lead(models.loc["BiLSTM-CNN"], rivals, three).spread
    real: lead(card.loc["other real"], rivals, three).value
    controls:
      untrained: lead(untrained, rivals, three).value
      flat line: lead(card.loc["flat line"], rivals, three).value
      mean segment: lead(card.loc["mean segment"], rivals, three).value

  - <<: *ranking
    claim: The CNN is the best of four discriminators
    source: Table 3
    with:
      rivals: models.loc[["BiLSTM-GRU", "BiLSTM-LSTM", "BiLSTM-MLP"]]
      three: *three

  - claim: The GAN's loss has converged to zero by epoch 200
    source: Figure 5
    measure: magnitude of equation 5
    target: {below: 0.1}
    by_eye: true
    conditions: *smaller
    ours: paper_seeds.row("curves", "BiLSTM-CNN", 200).discriminator_loss
    spread: paper_seeds.row("curves", "BiLSTM-CNN", 200).discriminator_loss_std
    controls:
      untrained: untrained_loss

  - claim: The GAN's loss is always below the autoencoders'
    source: Figure 5
    measure: highest ratio of the losses in 100 epochs
    target: {below: 1}
    ordering: true
    conditions: *smaller
    with:
      lowest: paper.table("curves").groupby("epoch").autoencoder_loss.min()
    ours: (losses["BiLSTM-CNN"] / lowest).max()
    controls:
      untrained: (untrained_loss / lowest).max()

  - claim: At first the CNN's loss is below the LSTM's and the GRU's
    source: Figure 6
    measure: lead in loss
    target: {above: 0}
    ordering: true
    digits: 3
    conditions: *smaller
    readings:  # the paper says "at the beginning", of 500 epochs
      the first epoch: {early: "losses.loc[:1].mean()"}
      the first 100 epochs: {early: "losses.loc[:100].mean()"}
    with:
      rival: early[["BiLSTM-LSTM", "BiLSTM-GRU"]].min()
    ours: rival - early["BiLSTM-CNN"]
    controls:
      untrained: rival - untrained_loss

  - claim: The CNN's loss ends lowest of the four
    source: Figure 6
    untested: the other three discriminators ran for 100 of the 200 epochs that it needs

  - claim: The best length is 250 samples
    source: Figure 8
    measure: weakest lead over other lengths in RMSE and Fréchet distance
    target: {above: 0}
    percent: true
    digits: 0
    conditions: *smaller
    readings: *pairings
    with:
      two: '["rmse" ~ to, "frechet" ~ to]'
    ours: lead(lengths.loc["BiLSTM-CNN", 250], lengths.loc["BiLSTM-CNN"].drop(250), two).value
    spread: lead(lengths.loc["BiLSTM-CNN", 250], lengths.loc["BiLSTM-CNN"].drop(250), two).spread
    real: lead(lengths.loc["other real", 250], lengths.loc["other real"].drop(250), two).value
    controls:
      untrained: lead(untrained_lengths.loc[250], untrained_lengths.drop(250), two).value
      flat line: lead(lengths.loc["flat line", 250], lengths.loc["flat line"].drop(250), two).value
