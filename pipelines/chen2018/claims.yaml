# The variables are the folders in results/. See docs/adding-a-paper.md.
title: "Chen 2018: recognising distorted beats with a VAE"
pictures:
  multiclass_paper/figures/classes.png: The eight classes, each a beat with another stretch set to zero.
  multiclass_paper/figures/latent.png: The VAE's latent codes of the eight classes of beat, on their two principal axes.
claims:
  - claim: The VAE's codes tell normal beats from artificially abnormal ones
    paper: Above 97 % (Table 2)
    with:
      fantasia: fantasia_records.rows("accuracy", "chen2018/binary")
      mitdb: mitdb_records.rows("accuracy", "chen2018/binary")
      several: '[fantasia_several.table("accuracy").accuracy, mitdb_several.table("accuracy").accuracy]'
      best: "[fantasia.accuracy.max(), mitdb.accuracy.max(), several[0].max(), several[1].max()] | max"
    ours: >-
      With one model for each record, the mean accuracy is {{ fantasia.accuracy.mean() | percent(1) }} on {{ fantasia | length }}
      Fantasia records and {{ mitdb.accuracy.mean() | percent(1) }} on {{ mitdb | length }} MIT-BIH records, where the raw samples
      give {{ fantasia.raw_accuracy.mean() | percent(1) }} and {{ mitdb.raw_accuracy.mean() | percent(1) }} with no VAE. If a beat
      may have several abnormalities, the VAE reaches {{ several[0].mean() | percent(1) }} and {{ several[1].mean() | percent(1) }}.
      The best record reaches {{ best | percent(1) }}. A wider VAE than Table 1's reaches
      {{ rate_wide.rows("accuracy", "chen2018/binary", "VAE").accuracy.max() | percent(1) }} on the one MIT-BIH record it was run on.
    tuned: >-
      {% set row = unseen.row("accuracy", "chen2018/binary", "mitdb", "tuned") %}On MIT-BIH patients outside the training set, the
      accuracy is {{ row.accuracy | percent(1) }}. That is due to preprocessing which suits our distortions, and which gives
      {{ row.input_accuracy | percent(1) }} with no VAE.
    holds: "[fantasia.accuracy.mean(), mitdb.accuracy.mean(), several[0].mean(), several[1].mean()] | max > 0.97"
    in_part: best > 0.97
    conclusive: false
    inconclusive: &our_task >-
      The data are stand-ins with fewer beats than the paper's, and the paper does not give the size of its distortions.
    why: >-
      The claim holds if the accuracy, averaged over three seeds and the records of either database, is above 97 %, with either one
      abnormality or several in a beat. It holds in part if any one record is above 97 %.
  - claim: The VAE's codes tell which of eight stretches of a beat was set to zero
    paper: Above 95 % (Table 2)
    with:
      fantasia: fantasia_records.rows("accuracy", "chen2018/multiclass")
      mitdb: mitdb_records.rows("accuracy", "chen2018/multiclass")
    ours: >-
      With one model for each record, the mean accuracy is {{ fantasia.accuracy.mean() | percent(1) }} on {{ fantasia | length }}
      Fantasia records and {{ mitdb.accuracy.mean() | percent(1) }} on {{ mitdb | length }} MIT-BIH records, where the raw samples
      give {{ fantasia.raw_accuracy.mean() | percent(1) }} and {{ mitdb.raw_accuracy.mean() | percent(1) }} with no VAE.
    tuned: >-
      On MIT-BIH patients outside the training set, the accuracy is
      {{ unseen.row("accuracy", "chen2018/multiclass", "mitdb", "tuned").accuracy | percent(1) }} on a harder task, in which the
      stretch is set to the beat's minimum. The paper's recipe, which sets it far below the beat, reaches
      {{ unseen.row("accuracy", "chen2018/multiclass", "mitdb", "paper").accuracy | percent(1) }}.
    caveat: >-
      but {% if readings_eight_record.table("accuracy").query("`segment.zero` != 'counts'").val_accuracy.max() < 0.95 %}only if zero
      lies far below the beat, and {% endif %}the raw samples give {{ fantasia.raw_accuracy.mean() | percent }} with no VAE
    holds: fantasia.accuracy.mean() > 0.95 or mitdb.accuracy.mean() > 0.95
    in_part: fantasia.accuracy.max() > 0.95 or mitdb.accuracy.max() > 0.95
    conclusive: false
    inconclusive: *our_task
    why: >-
      The claim holds if the accuracy, averaged over three seeds and the records of either database, is above 95 %. It holds in
      part if any one record is above 95 %.
  - claim: The VAE is more accurate than contractive, denoising and sparse autoencoders
    paper: Figure 6
    with:
      narrow: &narrow rate.table("accuracy").pivot(index=["experiment", "rate"], columns="name", values="accuracy")
      wide: &wide rate_wide.table("accuracy").pivot(index=["experiment", "rate"], columns="name", values="accuracy")
      narrow_leads: narrow.filter(like="VAE").max(axis=1) - narrow[["CAE", "DAE", "SAE"]].max(axis=1)
      wide_leads: wide.filter(like="VAE").max(axis=1) - wide[["CAE", "DAE", "SAE"]].max(axis=1)
      narrow_wins: (narrow_leads > 0)[narrow.min(axis=1) < 0.99]
      wide_wins: (wide_leads > 0)[wide.min(axis=1) < 0.99]
      largest: "[narrow_leads.max(), wide_leads.max()] | max"
    ours: >-
      With the layers of the paper's Table 1, a VAE leads in {{ narrow_wins.sum() }} of {{ narrow_wins | length }} combinations of
      task and code size, but many of those runs fail to train. With one hidden layer as wide as the largest code, it leads in
      {{ wide_wins.sum() }} of the {{ wide_wins | length }} in which the models differ. On two classes, the better VAE then averages
      {{ wide.loc["chen2018/binary"].filter(like="VAE").max(axis=1).mean() | percent(1) }}, and the best other model
      {{ wide.loc["chen2018/binary", ["CAE", "DAE", "SAE"]].max(axis=1).mean() | percent(1) }}.
    caveat: >-
      {% if largest < 0.01 %}but it leads by at most {{ (100 * largest) | fixed(1) }} percentage points, which may be chance
      {%- if narrow_wins.mean() < 0.5 %}, and only with a wider layer than the paper's{% endif %}{% endif %}
    holds: narrow_wins.mean() == 1 or wide_wins.mean() == 1
    in_part: narrow_wins.mean() >= 0.5 or wide_wins.mean() >= 0.5
    conclusive: false
    inconclusive: &one_record The runs are on one stand-in record, with an optimiser and penalties that we chose.
    why: >-
      The claim holds if the better of two VAEs, which differ in the weight of the KL term, is the most accurate model, averaged over three seeds, in every combination of task
      and code size, with either the paper's layers or one wide layer. It holds in part if a VAE leads in at least half of the
      combinations. Those in which all models reach 99 % are not counted.
  - claim: A latent code as long as the input gives the best accuracy
    paper: 95 % against about 80 % at half the length (Figure 6)
    with:
      narrow: *narrow
      wide: *wide
      narrow_vae: narrow.filter(like="VAE").max(axis=1).unstack()
      wide_vae: wide.filter(like="VAE").max(axis=1).unstack()
      lead: >-
        [(narrow_vae[1] - narrow_vae.drop(columns=1).max(axis=1)).max(),
         (wide_vae[1] - wide_vae.drop(columns=1).max(axis=1)).max()] | max
    ours: >-
      With codes of half, once and twice the input's length, the better of two VAEs reaches
      {{ narrow_vae.loc["chen2018/binary"] | list | map("percent", 1) | join(", ") }} on the two-class task and
      {{ narrow_vae.loc["chen2018/multiclass"] | list | map("percent", 1) | join(", ") }} on the eight-class task. With one wide hidden layer, it reaches
      {{ wide_vae.loc["chen2018/binary"] | list | map("percent", 1) | join(", ") }} and
      {{ wide_vae.loc["chen2018/multiclass"] | list | map("percent", 1) | join(", ") }}. The wide VAE with the recipe's KL weight
      is most like the paper's, with {{ wide.VAE["chen2018/binary"] | list | map("percent", 1) | join(", ") }} on two classes, though
      its seeds have a standard deviation of up to {{ rate_wide.rows("accuracy", "chen2018/binary", "VAE").accuracy_std.max() | percent }}.
    caveat: >-
      {% if 0 < lead < 0.01 %}but it leads by only {{ (100 * lead) | fixed(1) }} percentage points, which may be chance
      {%- if (narrow_vae.idxmax(axis=1) != 1).all() %}, and only with a wider layer than the paper's{% endif %}{% endif %}
    holds: lead >= 0.03
    in_part: lead > 0
    conclusive: false
    inconclusive: *one_record
    why: >-
      The claim holds if a code as long as the input is at least 3 percentage points more accurate than codes of half and twice
      that length, on either task, with either the paper's layers or one wide layer. It holds in part with any
      lead, because accuracies near 100 % leave no room for a large one.
  - claim: The noise of Figure 7 hardly lowers the accuracy
    paper: Figure 7
    with:
      two: noise.rows("accuracy", "chen2018/binary").set_index("segment.noise").accuracy
      eight: noise.rows("accuracy", "chen2018/multiclass").set_index("segment.noise").accuracy
      harmless: ((two > two["none"] - 0.05) * (eight > eight["none"] - 0.05)).drop("none")
      plain_two: noise_gaussian.rows("accuracy", "chen2018/binary").set_index("segment.noise").accuracy
      plain_eight: noise_gaussian.rows("accuracy", "chen2018/multiclass").set_index("segment.noise").accuracy
      plain: (plain_two > two["none"] - 0.05) * (plain_eight > eight["none"] - 0.05)
      as_deviation: harmless["variance 0.0025 sine 0.05"] or plain["variance 0.0025"]
      as_variance: harmless["variance 0.05 sine 0.05"] or plain["variance 0.05"]
    ours: >-
      Two-class accuracy goes from {{ two["none"] | percent }} without noise to {{ two["variance 0.0025 sine 0.05"] | percent }}
      if the noise level of 0.05 in the paper's Figure 7 is a standard deviation, and to
      {{ two["variance 0.05 sine 0.05"] | percent }} if it is a variance. Without the sine, it is
      {{ plain_two["variance 0.0025"] | percent }} (with a standard deviation of
      {{ noise_gaussian.row("accuracy", "chen2018/binary", "variance 0.0025").accuracy_std | percent }} over the seeds) and {{ plain_two["variance 0.05"] | percent }}. Eight-class accuracy is
      {{ eight["none"] | percent }} without noise, and {{ eight.min() | percent }} under the noise that harms it most. With the mildest noise of the paper's Figure 5, the two tasks keep
      {{ two["variance 1e-06 sine 0.01"] | percent }} and {{ eight["variance 1e-06 sine 0.01"] | percent }}. Of
      {{ harmless | length }} kinds of noise, not counting the two without the sine, {{ harmless.sum() }} cost less than 5 percentage points on both tasks.
    holds: as_deviation or as_variance
    in_part: harmless.any() or eight["variance 0.0025 sine 0.05"] > eight["none"] - 0.05
    caveat: >-
      {% if as_deviation and not as_variance %}but only if the paper's “variance” is a standard deviation
      {% elif noise.rows("accuracy", "chen2018/multiclass").raw_accuracy.min() > 0.95 %}but on eight classes the raw samples lose no
      accuracy either{% endif %}
    conclusive: false
    inconclusive: >-
      The data are stand-ins, and the paper gives neither the size of its distortions nor the scale of its noise. We put the noise
      on a scale from 0 to 1; in raw counts it would be negligible.
    why: >-
      The claim holds if the noise of the paper's Figure 7 costs less than 5 percentage points of accuracy on both tasks, with its level read
      as either a standard deviation or a variance, and with or without its sine. It holds in part if only the eight-class task
      passes with the standard deviation, or if another of the paper's noises passes on both tasks.
