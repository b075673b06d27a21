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
    paper: 0.257 and 0.728, at 250 samples
    with:
      faint: paper.row("lengths", "BiLSTM-GRU", false, 250)
      real: paper.row("lengths", "other real", true, 250)
    ours: >-
      At that length the faint noise of a barely trained BiLSTM-GRU (coverage {{ paper_gru.coverage | fixed }}) gets
      {{ faint.rmse_random | fixed(3) }} and {{ faint.frechet_random | fixed(3) }}. Other real ECG gets
      {{ real.rmse_random | fixed(3) }} and {{ real.frechet_random | fixed(3) }}.
    holds: faint.rmse_random > 1.05 * real.rmse_random and faint.frechet_random > 1.05 * real.frechet_random
    in_part: faint.rmse_random > 1.05 * real.rmse_random or faint.frechet_random > 1.05 * real.frechet_random
    why: "Asked: that both put noise 5 % behind real ECG. In part if one does."
  - claim: The GAN beats four autoencoders
    paper: Three have an RMSE of about 0.61 (Table 2)
    with:
      printed: paper.table("scorecard").query("source.str.endswith('AE')")
      others: tuned_eight.table("scorecard").query("source.str.endswith('AE')")
    ours: >-
      As printed, RMSE {{ paper_cnn.rmse_random | fixed }} against {{ printed.rmse_random.min() | fixed }} or more, but none
      makes an ECG. Tuned alike, {{ short_cnn.rmse_random | fixed(3) }} against {{ others.rmse_random.min() | fixed(3) }}
      to {{ others.rmse_random.max() | fixed(3) }}, and coverage {{ short_cnn.coverage | fixed }} against at most
      {{ others.coverage.max() | fixed }}.
    holds: short_cnn.rmse_random < 0.95 * others.rmse_random.min()
    in_part: short_cnn.coverage > 1.05 * others.coverage.max()
    why: "Asked: a lead of 5 % in RMSE among models that make beats. In part if it has that lead in coverage."
  - claim: The CNN is the best discriminator
    paper: Table 3
    with:
      others: "[short_mlp, short_lstm, short_gru]"
    ours: >-
      Tuned alike, RMSE and coverage: CNN {{ short_cnn.rmse_random | fixed(3) }} and {{ short_cnn.coverage | fixed }},
      MLP {{ short_mlp.rmse_random | fixed(3) }} and {{ short_mlp.coverage | fixed }},
      LSTM {{ short_lstm.rmse_random | fixed(3) }} and {{ short_lstm.coverage | fixed }},
      GRU {{ short_gru.rmse_random | fixed(3) }} and {{ short_gru.coverage | fixed }}.
    holds: short_cnn.rmse_random < 0.95 * (others | map(attribute="rmse_random") | min)
    in_part: short_cnn.coverage > 1.05 * (others | map(attribute="coverage") | max)
    why: "Asked: a lead of 5 % in RMSE, or in part in coverage."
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
