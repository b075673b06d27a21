# The variables are the folders in results/. See docs/adding-a-paper.md.
title: "Zhu 2019: a BiLSTM-CNN GAN for ECG"
pictures:
  paper_cnn/figures/history-*.png: What the GAN as printed generates as its training goes on.
  tuned_cnn/figures/segments.png: Real beats, and those of the GAN with our changes.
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
      After {{ paper_cnn.updates | fixed(0) }} updates, a generated window correlates {{ paper_cnn.pearson_nearest | fixed }}
      with its nearest real one, and real windows {{ real | fixed }} with theirs. After 10,000 updates,
      {{ short.runs }} seeds give {{ short.pearson_nearest | fixed }} ± {{ short.pearson_nearest_std | fixed }}.
    tuned: >-
      On aligned beats, {{ tuned_cnn.pearson_nearest | fixed }} against
      {{ tuned_cnn.row("scorecard", "other real").pearson_nearest | fixed }} for real ones.
    holds: paper_cnn.pearson_nearest > 0.9 * real
    in_part: paper_cnn.pearson_nearest > 0.8 * real
    conclusive: short.runs > 1 and short.late_improvement < 0.02 and short.pearson_nearest < 0.8 * real
    inconclusive: Only one seed has the paper's length of training, and the shorter ones were still improving or did better.
    why: It holds if the correlation after the paper's 50,000 updates is nine tenths of the real windows', and in part at eight tenths.
  - claim: Generated ECG has a low RMSE and Fréchet distance to real ECG
    paper: 0.257 and 0.728, at 250 samples
    trained: &full_length paper_cnn.updates | default(0) >= 50000
    with:
      own: paper_long.row("lengths", "BiLSTM-CNN", false, 250)
      flat: paper_long.row("lengths", "flat line", true, 250)
    ours: >-
      {{ own.rmse_nearest | fixed(3) }} and {{ own.frechet_nearest | fixed(3) }} to the nearest real window, or
      {{ own.rmse_random | fixed(3) }} and {{ own.frechet_random | fixed(3) }} to a random one. A flat line gets
      {{ flat.rmse_nearest | fixed(3) }} and {{ flat.frechet_nearest | fixed(3) }} to the nearest.
    holds: own.rmse_nearest <= 0.257 and own.frechet_nearest <= 0.728
    in_part: own.rmse_nearest <= 0.257 or own.frechet_nearest <= 0.728
    conclusive: &seeds paper_cnn.runs | length > 1
    inconclusive: &one_seed It has only one seed.
    why: It holds at the paper's two figures, with the nearest real window as the partner. A flat line passes this too.
  - claim: The GAN beats four autoencoders
    paper: Table 2
    trained: *all_eight
    with:
      models: paper.table("metrics").set_index("name").filter(regex="CNN|AE", axis=0)
      random: &random models[["prd_random", "rmse_random", "frechet_random"]].idxmin()
      nearest: &nearest models[["prd_nearest", "rmse_nearest", "frechet_nearest"]].idxmin()
      wins: &wins "[(random == 'BiLSTM-CNN').sum(), (nearest == 'BiLSTM-CNN').sum()] | max"
    ours: &lowest >-
      With the nearest real window as the partner, the lowest PRD, RMSE and Fréchet distance go to
      {{ nearest | join(", ") }}. With a random partner they go to {{ random | join(", ") }}.
    tuned: >-
      {% set others = tuned_eight.table("scorecard").query("source.str.endswith('AE')") %}
      RMSE {{ short_cnn.rmse_random | fixed(3) }} against {{ others.rmse_random.min() | fixed(3) }} to
      {{ others.rmse_random.max() | fixed(3) }}, and coverage {{ short_cnn.coverage | fixed }} against at most {{ others.coverage.max() | fixed }}.
    holds: wins == 3
    in_part: wins == 2
    conclusive: &flat >-
      models.runs["BiLSTM-CNN"] > 1 and models.runs[nearest].min() > 1 and models.late_improvement["BiLSTM-CNN"] < 0.02
      and paper_cnn.rmse_nearest > models.rmse_nearest.min()
    inconclusive: &still_improving The GAN was still improving after 10,000 updates, or a winner has only one seed.
    why: &three It holds if, after 10,000 updates each, the GAN is lowest on the paper's three measures with either partner, and in part on two.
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
  - claim: The GAN's loss converges to zero the fastest
    paper: The abstract, and Figures 5 and 6
    trained: *all_eight
    with:
      curves: paper.table("curves").query("epoch > 90").groupby("source").mean()
      own: curves.discriminator_loss["BiLSTM-CNN"]
      later: paper_long.table("curves").query("190 < epoch <= 200").discriminator_loss.mean()
    ours: >-
      The size of equation 5 is {{ own | fixed }} at epoch 100 and {{ later | fixed }} at epoch 200. At epoch 100 the other
      discriminators have {{ curves.discriminator_loss.drop("BiLSTM-CNN").min() | fixed }} or more, and the autoencoders
      {{ curves.autoencoder_loss.min() | fixed(1) }} or more.
    holds: later < 0.1 and own <= curves.discriminator_loss.min() and own < curves.autoencoder_loss.min()
    in_part: own < curves.autoencoder_loss.min()
    conclusive: *seeds
    inconclusive: *one_seed
    why: >-
      It holds if the loss is below 0.1 by epoch 200 and the lowest of the eight at epoch 100, and in part if it is only below the
      autoencoders'. An untrained GAN passes that part too, as the losses are different quantities. Zero means that the discriminator is never fooled.
  - claim: 250 samples is the best length to generate
    paper: Figure 8
    trained: *full_length
    with:
      own: paper_long.rows("lengths", "BiLSTM-CNN").set_index("length")
      best: own[["rmse_random", "frechet_random", "rmse_nearest", "frechet_nearest"]].idxmin().tolist()
    ours: >-
      With a random partner, RMSE is lowest at {{ best[0] }} samples and the Fréchet distance at {{ best[1] }}.
      With the nearest, they are lowest at {{ best[2] }} and {{ best[3] }}.
    holds: best[:2] == [250, 250] or best[2:] == [250, 250]
    in_part: best | select("in", [200, 250, 300]) | list
    conclusive: *seeds
    inconclusive: *one_seed
    why: It holds if both measures are lowest at 250 with either partner, and in part if one is lowest within 50 samples of that.
