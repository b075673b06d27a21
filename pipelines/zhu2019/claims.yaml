# The variables are the folders in results/. See docs/adding-a-paper.md.
title: "Zhu 2019: a BiLSTM-CNN GAN for ECG"
pictures:
  paper_cnn/figures/history-*.png: What the paper's GAN generates as its training goes on.
  tuned_cnn/figures/segments.png: Real beats, and beats from the GAN with our changes.
claims:
  - claim: Generated ECGs have the shape of real ones
    paper: Figure 7, by eye
    trained: &all_eight >-
      paper_cnn.updates | default(0) >= 50000 and paper.folder.joinpath("metrics.csv").exists()
      and paper.table("metrics").updates.min() >= 10000
    with:
      real: paper_cnn.row("scorecard", "other real").pearson_nearest
      short: paper.table("metrics").set_index("name").loc["BiLSTM-CNN"]
    ours: >-
      After {{ paper_cnn.updates | fixed(0) }} updates, a generated window has a mean correlation of
      {{ paper_cnn.pearson_nearest | fixed }} with the most similar real window, where other real windows reach
      {{ real | fixed }}. After 10,000 updates, {{ short.runs }} seeds give {{ short.pearson_nearest | fixed }} ±
      {{ short.pearson_nearest_std | fixed }}.
    tuned: >-
      On beats aligned at the R peak, the correlation is {{ tuned_cnn.pearson_nearest | fixed }}, against
      {{ tuned_cnn.row("scorecard", "other real").pearson_nearest | fixed }} for real beats.
    holds: paper_cnn.pearson_nearest > 0.9 * real
    in_part: paper_cnn.pearson_nearest > 0.8 * real
    conclusive: short.runs > 1 and short.late_improvement < 0.02 and short.pearson_nearest < 0.8 * real
    inconclusive: Only one seed was trained for as long as in the paper, and the shorter runs were still improving or did better.
    why: >-
      The claim holds if, after the paper's 50,000 updates, generated windows correlate with their most similar real windows over
      90 % as highly as other real windows do. It holds in part above 80 %.
  - claim: Generated ECG has a low RMSE and Fréchet distance to real ECG
    paper: 0.257 and 0.728, at 250 samples
    trained: &full_length paper_cnn.updates | default(0) >= 50000
    with:
      own: paper_long.row("lengths", "BiLSTM-CNN", false, 250)
      flat: paper_long.row("lengths", "flat line", true, 250)
    ours: >-
      The RMSE is {{ own.rmse_nearest | fixed(3) }} and the Fréchet distance {{ own.frechet_nearest | fixed(3) }} to the nearest
      real window, or {{ own.rmse_random | fixed(3) }} and {{ own.frechet_random | fixed(3) }} to a random one. A flat line scores
      {{ flat.rmse_nearest | fixed(3) }} and {{ flat.frechet_nearest | fixed(3) }} to the nearest real window.
    caveat: "{% if flat.rmse_nearest <= 0.257 and flat.frechet_nearest <= 0.728 %}but a flat line passes too{% endif %}"
    holds: own.rmse_nearest <= 0.257 and own.frechet_nearest <= 0.728
    in_part: own.rmse_nearest <= 0.257 or own.frechet_nearest <= 0.728
    conclusive: &seeds paper_cnn.runs | length > 1
    inconclusive: &one_seed The GAN was trained with only one seed, so a failure may be chance.
    why: >-
      The claim holds if the RMSE and the Fréchet distance to the nearest real window are both no higher than the paper's, and in
      part if one of them is.
  - claim: The GAN's output is closer to real ECG than that of four autoencoders
    paper: Table 2
    trained: *all_eight
    with:
      models: paper.table("metrics").set_index("name").filter(regex="CNN|AE", axis=0)
      random: &random models[["prd_random", "rmse_random", "frechet_random"]].idxmin()
      nearest: &nearest models[["prd_nearest", "rmse_nearest", "frechet_nearest"]].idxmin()
      wins: &wins "[(random == 'BiLSTM-CNN').sum(), (nearest == 'BiLSTM-CNN').sum()] | max"
    ours: &lowest >-
      When each generated window is compared with the nearest real window, the models with the lowest PRD, RMSE and Fréchet
      distance are, in that order, {{ nearest | join(", ") }}. When it is compared with a random real window, they are
      {{ random | join(", ") }}.
    tuned: >-
      {% set others = tuned_eight.table("scorecard").query("source.str.endswith('AE')") %}The GAN has an RMSE of
      {{ short_cnn.rmse_random | fixed(3) }}, and the autoencoders {{ others.rmse_random.min() | fixed(3) }} to
      {{ others.rmse_random.max() | fixed(3) }}. Its coverage is {{ short_cnn.coverage | fixed }}, and theirs is at most
      {{ others.coverage.max() | fixed }}.
    holds: wins == 3
    in_part: wins == 2
    conclusive: &flat >-
      models.runs["BiLSTM-CNN"] > 1 and models.runs[nearest].min() > 1 and models.late_improvement["BiLSTM-CNN"] < 0.02
      and paper_cnn.rmse_nearest > models.rmse_nearest.min()
    inconclusive: &still_improving >-
      The GAN was still improving after 10,000 updates, or a model that won was trained with only one seed.
    why: &three >-
      The claim holds if, after 10,000 updates of each model, the BiLSTM-CNN GAN has the lowest PRD, RMSE and Fréchet distance,
      measured to either the nearest or a random real window. It holds in part if it is lowest on two of the three.
  - claim: The CNN is the best of four discriminators
    paper: Table 3
    trained: *all_eight
    with:
      models: paper.table("metrics").set_index("name").filter(like="BiLSTM", axis=0)
      random: *random
      nearest: *nearest
      wins: *wins
    ours: *lowest
    tuned: >-
      RMSE and coverage are {{ short_cnn.rmse_random | fixed(3) }} and {{ short_cnn.coverage | fixed }} with a CNN,
      {{ short_mlp.rmse_random | fixed(3) }} and {{ short_mlp.coverage | fixed }} with an MLP,
      {{ short_lstm.rmse_random | fixed(3) }} and {{ short_lstm.coverage | fixed }} with an LSTM, and
      {{ short_gru.rmse_random | fixed(3) }} and {{ short_gru.coverage | fixed }} with a GRU.
    holds: wins == 3
    in_part: wins == 2
    conclusive: *flat
    inconclusive: *still_improving
    why: *three
  - claim: The BiLSTM-CNN GAN's loss converges to zero faster than the other models' losses
    paper: The abstract, and Figures 5 and 6
    trained: *all_eight
    with:
      curves: paper.table("curves").query("epoch > 90").groupby("source").mean()
      own: curves.discriminator_loss["BiLSTM-CNN"]
      later: paper_long.table("curves").query("190 < epoch <= 200").discriminator_loss.mean()
    ours: >-
      The discriminator's loss (the magnitude of the paper's equation 5) is {{ own | fixed }} at epoch 100 and {{ later | fixed }}
      at epoch 200. At epoch 100 the other discriminators' losses are
      {{ curves.discriminator_loss.drop("BiLSTM-CNN").min() | fixed }} or more, and the autoencoders' are
      {{ curves.autoencoder_loss.min() | fixed(1) }} or more.
    holds: later < 0.1 and own <= curves.discriminator_loss.min() and own < curves.autoencoder_loss.min()
    in_part: own < curves.autoencoder_loss.min()
    conclusive: *seeds
    inconclusive: *one_seed
    why: >-
      The claim holds if the CNN discriminator's loss is below 0.1 at epoch 200, and is the lowest loss of the eight models at
      epoch 100. It holds in part if it is only below the autoencoders' losses, which an untrained GAN achieves too, because the
      losses are different quantities. A loss of zero means that the discriminator is never fooled.
  - claim: Generated ECG is closest to real ECG at a length of 250 samples
    paper: Figure 8
    trained: *full_length
    with:
      own: paper_long.rows("lengths", "BiLSTM-CNN").set_index("length")
      best: own[["rmse_random", "frechet_random", "rmse_nearest", "frechet_nearest"]].idxmin().tolist()
    ours: >-
      Measured to a random real window, the RMSE is lowest at {{ best[0] }} samples and the Fréchet distance at {{ best[1] }}.
      Measured to the nearest real window, they are lowest at {{ best[2] }} and {{ best[3] }} samples.
    holds: best[:2] == [250, 250] or best[2:] == [250, 250]
    in_part: best | select("in", [200, 250, 300]) | list
    conclusive: *seeds
    inconclusive: *one_seed
    why: >-
      The claim holds if the RMSE and the Fréchet distance are both lowest at 250 samples, measured to either the nearest or a
      random real window. It holds in part if one of them is lowest between 200 and 300 samples.
