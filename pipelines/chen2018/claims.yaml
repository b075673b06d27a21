# The variables are the folders in results/. See docs/adding-a-paper.md.
title: "Chen 2018: recognising distorted beats with a VAE"
claims:
  - claim: It tells normal from abnormal beats
    paper: Above 97 % (Table 2)
    ours: >-
      {% set tuned = seeds.row("accuracy", "chen2018/binary", "tuned") %}
      {{ seeds.row("accuracy", "chen2018/binary", "paper").accuracy | percent(1) }} as printed and
      {{ tuned.accuracy | percent(1) }} tuned, or {{ random_split.row("accuracy", "chen2018/binary", "tuned").accuracy | percent(1) }}
      with the same patients on both sides. The tuned preprocessing with no VAE gives {{ tuned.input_accuracy | percent(1) }}, and raw
      samples {{ tuned.raw_accuracy | percent(1) }}.
    holds: seeds.row("accuracy", "chen2018/binary", "paper").accuracy > 0.97
    in_part: seeds.row("accuracy", "chen2018/binary", "tuned").accuracy > 0.97
    why: "Asked: the paper's figure, over three seeds. MIT-BIH stands in, and the distortions' sizes are ours."
  - claim: It tells eight zeroed stretches apart
    paper: Above 95 % (Table 2)
    ours: >-
      {% set tuned = seeds.row("accuracy", "chen2018/multiclass", "tuned") %}
      {{ seeds.row("accuracy", "chen2018/multiclass", "paper").accuracy | percent(1) }} as printed and
      {{ tuned.accuracy | percent(1) }} tuned. The tuned preprocessing with no VAE gives
      {{ tuned.input_accuracy | percent(1) }}, and raw samples {{ tuned.raw_accuracy | percent(1) }}.
    holds: seeds.row("accuracy", "chen2018/multiclass", "paper").accuracy > 0.95
    in_part: seeds.row("accuracy", "chen2018/multiclass", "tuned").accuracy > 0.95
    why: "Asked: the paper's figure. In part if only when tuned."
  - claim: The VAE beats contractive, denoising and sparse autoencoders
    paper: Figure 6
    with:
      wins: rate.table("accuracy").set_index("name").groupby(["experiment", "rate"]).accuracy.idxmax() == "VAE"
    ours: >-
      It is the best of the four in {{ wins.sum() }} of {{ wins | length }} settings. On two classes all are near chance,
      at most {{ rate.rows("accuracy", "chen2018/binary").accuracy.max() | percent }}.
    holds: wins.all()
    in_part: wins.mean() >= 0.5
    why: "Asked: in all settings, or in part in half. The other three penalties' weights are ours."
  - claim: A code as long as the input is best
    paper: Figure 6
    with:
      wins: rate.table("accuracy").set_index("rate").groupby(["experiment", "name"]).accuracy.idxmax() == 1
    ours: It is in {{ wins.sum() }} of {{ wins | length }} pairs of model and task.
    holds: wins.all()
    in_part: wins.mean() >= 0.5
    why: "Asked: in all, or in part in half. From one seed."
  - claim: Some kinds of noise change little
    paper: Figure 7
    with:
      two: noise.rows("accuracy", "chen2018/binary").set_index("segment.noise").accuracy
      eight: noise.rows("accuracy", "chen2018/multiclass").set_index("segment.noise").accuracy
      harmless: ((two > two["none"] - 0.03) * (eight > eight["none"] - 0.03)).drop("none")
    ours: >-
      Tuned, Figure 7's noise takes two classes from {{ two["none"] | percent }} to {{ two["variance 0.05 sine 0.05"] | percent }},
      and eight from {{ eight["none"] | percent }} to {{ eight["variance 0.05 sine 0.05"] | percent }}.
      Of {{ harmless | length }} kinds, {{ harmless.sum() }} costs both less than 3 points.
    holds: harmless.all()
    in_part: harmless.any()
    why: "Asked: that of every kind, or in part of some. At Figure 7's level, as we read it, no classifier could manage it."
