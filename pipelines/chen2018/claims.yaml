# The variables are the folders in results/. See docs/adding-a-paper.md.
title: "Chen 2018: recognising distorted beats with a VAE"
claims:
  - claim: It tells normal from abnormal beats
    paper: Above 97 % (Table 2)
    ours: >-
      {% set tuned = seeds.row("accuracy", "chen2018/binary", "tuned") %}
      {{ seeds.row("accuracy", "chen2018/binary", "paper").accuracy | percent(1) }} as printed and
      {{ tuned.accuracy | percent(1) }} tuned. Raw samples give {{ tuned.raw_accuracy | percent(1) }}.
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
    ours: >-
      {% set best = rate.table("accuracy").set_index("name").groupby(["experiment", "rate"]).accuracy.idxmax() %}
      It is the best of the four in {{ (best == "VAE").sum() }} of {{ best | length }} settings.
    holds: (rate.table("accuracy").set_index("name").groupby(["experiment", "rate"]).accuracy.idxmax() == "VAE").all()
    in_part: (rate.table("accuracy").set_index("name").groupby(["experiment", "rate"]).accuracy.idxmax() == "VAE").mean() >= 0.5
    why: "Asked: in all settings, or in part in half. The other three penalties' weights are ours."
  - claim: Noise changes little
    paper: Figure 7
    ours: >-
      {% set two, eight = noise.rows("accuracy", "chen2018/binary").accuracy.tolist(), noise.rows("accuracy", "chen2018/multiclass").accuracy.tolist() %}
      Tuned, two classes fall from {{ two[0] | percent }} to {{ two[1] | percent }}, and eight from
      {{ eight[0] | percent }} to {{ eight[1] | percent }}.
    holds: noise.table("accuracy").groupby("experiment").head(2).groupby("experiment").accuracy.diff().min() > -0.03
    why: "Asked: a loss below 3 points. At the stated level, as we read it, no classifier could manage that."
