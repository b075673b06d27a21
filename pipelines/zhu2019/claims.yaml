# The variables are the folders in results/. See docs/adding-a-paper.md.
title: "Zhu 2019: a BiLSTM-CNN GAN for ECG"
pictures:
  paper_cnn/figures/history-*.png: What the paper's GAN generates as its training goes on.
  tuned_cnn/figures/segments.png: Real beats, and beats from the GAN with our changes.
claims:
  - claim: Generated ECGs have the shape and the distribution of real ones
    paper: Figure 7, by eye, and the conclusion
    trained: paper_cnn.updates | default(0) >= 50000 and sweep_cnn.table("metrics").updates.min() >= 10000
    with:
      real: paper_cnn.row("scorecard", "other real")
      short: sweep_cnn.row("metrics")
      curve: paper_long.rows("curves", "BiLSTM-CNN").set_index("epoch").val_coverage
      long_similar: paper_cnn.pearson_nearest > 0.9 * real.pearson_nearest
      short_similar: short.pearson_nearest > 0.9 * real.pearson_nearest
    ours: >-
      After {{ paper_cnn.updates | fixed(0) }} updates, a generated window has a mean correlation of
      {{ paper_cnn.pearson_nearest | fixed }} with the most similar real window, and coverage, a measure of variety, is
      {{ paper_cnn.coverage | fixed }}. Other real windows reach {{ real.pearson_nearest | fixed }} and {{ real.coverage | fixed }}.
      The validation coverage swings, and was last above 0.5 in epoch {{ curve[curve > 0.5].index.max() }} of 500.
      After 10,000 updates, {{ short.runs }} seeds give a correlation of {{ short.pearson_nearest | fixed }} ±
      {{ short.pearson_nearest_std | fixed }} and a coverage of {{ short.coverage | fixed }} ± {{ short.coverage_std | fixed }}.
    tuned: >-
      On beats aligned at the R peak, the correlation is {{ tuned_cnn.pearson_nearest | fixed }}, against
      {{ tuned_cnn.row("scorecard", "other real").pearson_nearest | fixed }} for real beats, and coverage is
      {{ tuned_cnn.coverage | fixed }}.
    caveat: >-
      {% set seeds = sweep_cnn.table("scorecard") %}
      {% if not long_similar and seeds.query("coverage > 0.05").pearson_nearest.max() <= 0.9 * real.pearson_nearest %}but only
      because a seed that has collapsed reaches {{ seeds.pearson_nearest.max() | fixed }}{% endif %}
    holds: (long_similar and paper_cnn.coverage > 0.5) or (short_similar and short.coverage > 0.5)
    in_part: long_similar or short_similar
    conclusive: false
    inconclusive: &smaller >-
      Only one run has the paper's 50,000 updates, and the paper's batches have 49 times as many samples as ours.
    why: >-
      The claim holds if generated windows correlate with their most similar real windows over 90 % as highly as other real
      windows do, and their coverage is above 0.5. It holds in part if only the correlation passes. Either the run of the paper's
      50,000 updates or the mean of three seeds at 10,000 may pass, as the training does not settle.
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
    conclusive: false
    inconclusive: *smaller
    why: >-
      The claim holds if the RMSE and the Fréchet distance to the nearest real window are both no higher than the paper's, and in
      part if one of them is.
  - claim: The GAN's output is closer to real ECG than that of four autoencoders
    paper: Table 2
    trained: &all_eight >-
      paper_cnn.updates | default(0) >= 50000 and paper.table("metrics").query("updates >= 10000") | length == 8
    with:
      models: paper.table("metrics").set_index("name").filter(regex="CNN|AE", axis=0)
      random: &random models[["prd_random", "rmse_random", "frechet_random"]].idxmin()
      nearest: &nearest models[["prd_nearest", "rmse_nearest", "frechet_nearest"]].idxmin()
      like_real: &like_real >-
        models.loc["BiLSTM-CNN", nearest.index]
        <= 1.1 * paper_cnn.table("scorecard").set_index("source").loc["other real", nearest.index]
      wins: &wins "[(random == 'BiLSTM-CNN').sum(), (nearest == 'BiLSTM-CNN').mask(like_real, true).sum()] | max"
    ours: &lowest >-
      {% for to, best in {"the nearest": nearest, "a random": random}.items() %}Measured to {{ to }} real window, the
      {{ best.iloc[0] }} has the lowest PRD, the {{ best.iloc[1] }} the lowest RMSE and the {{ best.iloc[2] }} the lowest Fréchet
      distance.{{ "" if loop.last else " " }}{% endfor %}
    tuned: >-
      {% set others = tuned_eight.table("scorecard").query("source.str.endswith('AE')") %}The GAN has an RMSE of
      {{ short_cnn.rmse_random | fixed(3) }}, and the autoencoders {{ others.rmse_random.min() | fixed(3) }} to
      {{ others.rmse_random.max() | fixed(3) }}. Its coverage is {{ short_cnn.coverage | fixed }}, and theirs is at most
      {{ others.coverage.max() | fixed }}.
    caveat: &flat_line >-
      {% set flat = paper_cnn.table("scorecard").set_index("source").loc["flat line", random.index] %}
      {% set better = (flat < models[random.index].min()).sum() %}
      {% set passes = (flat < models[random.index].drop("BiLSTM-CNN").min()).all() %}
      {% if better %}but measured to a random window, a flat line {{ "passes too, and " if passes else "" }}beats all these models on
      {{ better }} of the three distances{% endif %}
    holds: wins == 3
    in_part: wins == 2
    conclusive: false
    inconclusive: &shorter >-
      These runs have a fifth of the paper's updates, and the paper's batches have 49 times as many samples as ours.
    why: &three >-
      The claim holds if, over three seeds of 10,000 updates, the BiLSTM-CNN GAN has the lowest PRD, RMSE and Fréchet distance,
      measured to either the nearest or a random real window. It holds in part if it is lowest on two of the three. So that a
      perfect generator would pass, a distance to the nearest window also counts if it is within 10 % of that of real windows.
  - claim: The CNN is the best of four discriminators
    paper: Table 3
    trained: &four_gans paper.table("metrics").query("updates >= 10000").name.str.startswith("BiLSTM").sum() == 4
    with:
      models: paper.table("metrics").set_index("name").filter(like="BiLSTM", axis=0)
      random: *random
      nearest: *nearest
      like_real: *like_real
      wins: *wins
    ours: *lowest
    tuned: >-
      RMSE and coverage are {{ short_cnn.rmse_random | fixed(3) }} and {{ short_cnn.coverage | fixed }} with a CNN,
      {{ short_mlp.rmse_random | fixed(3) }} and {{ short_mlp.coverage | fixed }} with an MLP,
      {{ short_lstm.rmse_random | fixed(3) }} and {{ short_lstm.coverage | fixed }} with an LSTM, and
      {{ short_gru.rmse_random | fixed(3) }} and {{ short_gru.coverage | fixed }} with a GRU.
    caveat: *flat_line
    holds: wins == 3
    in_part: wins == 2
    conclusive: false
    inconclusive: *shorter
    why: *three
  - claim: The BiLSTM-CNN GAN's loss converges to zero, ahead of the autoencoders' losses
    paper: The abstract, and Figure 5
    trained: *all_eight
    with:
      curves: paper.table("curves").query("epoch == 100").groupby("source").mean()
      own: curves.discriminator_loss["BiLSTM-CNN"]
      long: paper_long.table("curves").query("source == 'BiLSTM-CNN'").set_index("epoch")
      least: long.loc[[200, 500], ["discriminator_loss", "generator_loss"]].abs().min().min()
    ours: >-
      In the run of 500 epochs, the CNN discriminator's loss (the magnitude of the paper's equation 5) is
      {{ long.discriminator_loss[200] | fixed }} at epoch 200, where the paper's has converged, and
      {{ long.discriminator_loss[500] | fixed }} at epoch 500. The
      generator's term of that equation is {{ long.generator_loss[200] | fixed }} at epoch 200 and
      {{ long.generator_loss[500] | fixed }} at epoch 500. At epoch 100, over three seeds, the discriminator's loss is
      {{ own | fixed }} and the autoencoders' losses are
      {{ curves.autoencoder_loss.min() | fixed(1) }} or more.
    caveat: >-
      but {% if long.loc[200, ["discriminator_loss", "generator_loss"]].abs().min() >= 0.1 %}not by the paper's epoch 200; {% endif -%}
      {% if least < 0.1 <= long.discriminator_loss[[200, 500]].min() %}only the generator's term gets that close to zero, which
      means that the discriminator is never fooled, and {% endif %}the autoencoders' losses are different quantities, which an
      untrained GAN's would be below too
    holds: least < 0.1 and own < curves.autoencoder_loss.min()
    in_part: own < curves.autoencoder_loss.min()
    conclusive: false
    inconclusive: *smaller
    why: >-
      The claim holds if the discriminator's loss or the generator's term is within 0.1 of zero at epoch 200 or 500, and the
      discriminator's loss is below the autoencoders' losses at epoch 100, which is how we read the paper's “fastest”. It holds in
      part if only the second is true.
  - claim: Of the four discriminators, the CNN's loss ends lowest, and at first only the MLP's is lower
    paper: Figure 6
    trained: *four_gans
    with:
      losses: paper.table("curves").pivot(index="epoch", columns="source", values="discriminator_loss").filter(like="BiLSTM").dropna()
      early: losses.loc[:100].mean().sort_values()
      last: losses.tail(10).mean().sort_values()
    ours: >-
      {% macro listed(losses) %}{% for name, loss in losses.items() %}{{ loss | fixed }} with the
      {{ name[7:] }}{{ "" if loop.last else ", " }}{% endfor %}{% endmacro -%}
      Over the first 100 epochs, the mean losses are {{ listed(early) }}. Over epochs {{ losses.index[-10] }} to
      {{ losses.index[-1] }}, they are {{ listed(last) }}.
    caveat: >-
      {% if losses.index[-1] < 200 %}the start is as the paper says, and the end is not tested; {% endif %}a low loss means that the
      generator seldom fools its discriminator
    holds: losses.index[-1] >= 200 and last.idxmin() == "BiLSTM-CNN"
    in_part: early["BiLSTM-CNN"] < early[["BiLSTM-LSTM", "BiLSTM-GRU"]].min()
    conclusive: false
    inconclusive: The paper's CNN takes the lead by epochs 200 to 500, which our runs of the other three discriminators do not reach.
    why: >-
      The claim holds if the CNN has the lowest loss over the last ten of at least 200 epochs, as a mean of three seeds. It holds in
      part if only the MLP's is lower over the first 100 epochs.
  - claim: Generated ECG is closest to real ECG at a length of 250 samples
    paper: Figure 8
    trained: *full_length
    with:
      measures: '["rmse_random", "frechet_random", "rmse_nearest", "frechet_nearest"]'
      own: paper_long.rows("lengths", "BiLSTM-CNN").set_index("length")[measures]
      flat: paper_long.rows("lengths", "flat line").set_index("length")[measures]
      best: own.idxmin().tolist()
      near: (own.loc[250] < 1.1 * own.min()).tolist()
      flat_near: (flat.loc[250] < 1.1 * flat.min()).tolist()
    ours: >-
      Measured to a random real window, the RMSE is lowest at {{ best[0] }} samples and the Fréchet distance at {{ best[1] }}.
      Measured to the nearest real window, they are lowest at {{ best[2] }} and {{ best[3] }} samples. Measured to a random window,
      {{ (own < 1.1 * own.min()).filter(like="random").all(axis=1).sum() }} of the {{ own | length }} lengths pass the rule.
    caveat: "{% if [true, true] in [flat_near[:2], flat_near[2:]] %}but a flat line passes too{% endif %}"
    holds: "[true, true] in [near[:2], near[2:]]"
    in_part: true in near
    conclusive: false
    inconclusive: *smaller
    why: >-
      The claim holds if the RMSE and the Fréchet distance at 250 samples are both within 10 % of their lowest values at any
      length, measured to either the nearest or a random real window. Real windows pass this. It holds in part if one of them is.
