# The variables are the folders in results/. See docs/adding-a-paper.md.
title: "Zhu 2019: a BiLSTM-CNN GAN for ECG"
claims:
  - claim: Generated ECGs look like real ones
    paper: Figure 7, by eye
    ours: >-
      Coverage {{ paper_cnn.coverage | fixed }} as printed and {{ tuned_cnn.coverage | fixed }} tuned.
      A classifier tells them from real with an AUC of {{ paper_cnn.c2st_auc | fixed }} and
      {{ tuned_cnn.c2st_auc | fixed }}.
    holds: paper_cnn.coverage > 0.8
    in_part: tuned_cnn.coverage > 0.8
    why: "Asked: a coverage above 0.8. In part if only when tuned. As printed it had 150 of the paper's 36,000 updates."
  - claim: A low RMSE and Fréchet distance show quality
    paper: 0.257 and 0.728
    ours: >-
      The faint noise of a barely trained BiLSTM-GRU gets {{ paper_gru.rmse_random | fixed(3) }} and
      {{ paper_gru.frechet_random | fixed(3) }}, at a coverage of {{ paper_gru.coverage | fixed }}. Other real ECG gets
      {{ paper_cnn.row("scorecard", "other real").rmse_random | fixed(3) }} and
      {{ paper_cnn.row("scorecard", "other real").frechet_random | fixed(3) }}.
    holds: paper_gru.coverage > 0.5 or paper_gru.rmse_random > 0.257
    why: "Asked: that output which is no ECG has a higher RMSE than the paper's."
  - claim: The GAN beats four autoencoders
    paper: Their RMSE is about 0.61 (Table 2)
    ours: >-
      {% set others = tuned_eight.table("scorecard").query("source.str.endswith('AE')") %}
      Tuned alike, RMSE {{ short_cnn.rmse_random | fixed(3) }} against {{ others.rmse_random.min() | fixed(3) }}
      to {{ others.rmse_random.max() | fixed(3) }}, and coverage {{ short_cnn.coverage | fixed }} against
      {{ others.coverage.min() | fixed }} to {{ others.coverage.max() | fixed }}.
    holds: short_cnn.rmse_random < tuned_eight.table("scorecard").query("source.str.endswith('AE')").rmse_random.min()
    in_part: short_cnn.coverage > tuned_eight.table("scorecard").query("source.str.endswith('AE')").coverage.max()
    why: "Asked: the lowest RMSE among models that make beats. In part if it leads only on coverage."
  - claim: The CNN is the best discriminator
    paper: Table 3
    ours: >-
      Tuned alike, RMSE and coverage: CNN {{ short_cnn.rmse_random | fixed(3) }} and {{ short_cnn.coverage | fixed }},
      MLP {{ short_mlp.rmse_random | fixed(3) }} and {{ short_mlp.coverage | fixed }},
      LSTM {{ short_lstm.rmse_random | fixed(3) }} and {{ short_lstm.coverage | fixed }},
      GRU {{ short_gru.rmse_random | fixed(3) }} and {{ short_gru.coverage | fixed }}.
    holds: short_cnn.rmse_random < [short_mlp.rmse_random, short_lstm.rmse_random, short_gru.rmse_random] | min
    in_part: short_cnn.coverage > [short_mlp.coverage, short_lstm.coverage, short_gru.coverage] | max
    why: "Asked: the lowest RMSE, or in part the highest coverage."
  - claim: 250 samples is the best length
    paper: Figure 8
    ours: >-
      {% set own = paper.rows("lengths", "BiLSTM-CNN").set_index("length").rmse_random %}
      {% set real = paper.rows("lengths", "other real").set_index("length").rmse_random %}
      RMSE {{ own[50] | fixed(3) }} at 50 samples, {{ own[250] | fixed(3) }} at 250 and {{ own[400] | fixed(3) }}
      at 400. That of real ECG falls too, from {{ real[50] | fixed(3) }} to {{ real[400] | fixed(3) }}.
    testable: paper_cnn.coverage > 0.5
    holds: paper.rows("lengths", "BiLSTM-CNN").set_index("length").rmse_random.idxmin() == 250
    why: It needs the printed recipe to make ECG, which it did not in 150 updates. The measure itself depends on length.
