# The variables are the folders in results/. See docs/adding-a-paper.md.
title: "Chen 2018: recognising distorted beats with a VAE"
pictures:
  multiclass_paper/figures/classes.png: The eight classes, each a beat with another stretch set to zero.
  multiclass_paper/figures/latent.png: Where the VAE places those beats, on the two principal axes of its code.
claims:
  - claim: It tells normal from abnormal beats
    paper: Above 97 % (Table 2)
    with:
      fantasia: fantasia_records.rows("accuracy", "chen2018/binary")
      mitdb: mitdb_records.rows("accuracy", "chen2018/binary")
    ours: &within_records >-
      Within one record, {{ fantasia.accuracy.mean() | percent(1) }} on {{ fantasia | length }} Fantasia records and
      {{ mitdb.accuracy.mean() | percent(1) }} on {{ mitdb | length }} of MIT-BIH. The best record gets
      {{ [fantasia.accuracy.max(), mitdb.accuracy.max()] | max | percent(1) }}. The raw samples, with no VAE, give
      {{ fantasia.raw_accuracy.mean() | percent(1) }} and {{ mitdb.raw_accuracy.mean() | percent(1) }}.
    tuned: >-
      On MIT-BIH patients that it never saw, {{ unseen.row("accuracy", "chen2018/binary", "mitdb", "tuned").accuracy | percent(1) }},
      where the paper's recipe gets {{ unseen.row("accuracy", "chen2018/binary", "mitdb", "paper").accuracy | percent(1) }}.
    holds: fantasia.accuracy.mean() > 0.97 or mitdb.accuracy.mean() > 0.97
    in_part: fantasia.accuracy.max() > 0.97 or mitdb.accuracy.max() > 0.97
    conclusive: &converged fantasia.runs.min() > 1 and fantasia.late_improvement.mean() < 0.02
    inconclusive: &still_improving The VAE was still improving when its training ended.
    why: It holds if the mean over one database's records and three seeds is above 97 %, and in part if one record's is.
  - claim: It tells eight zeroed stretches apart
    paper: Above 95 % (Table 2)
    with:
      fantasia: fantasia_records.rows("accuracy", "chen2018/multiclass")
      mitdb: mitdb_records.rows("accuracy", "chen2018/multiclass")
    ours: *within_records
    tuned: >-
      On MIT-BIH patients that it never saw, {{ unseen.row("accuracy", "chen2018/multiclass", "mitdb", "tuned").accuracy | percent(1) }}
      with zero at the beat's minimum, which is harder. The paper's recipe gets
      {{ unseen.row("accuracy", "chen2018/multiclass", "mitdb", "paper").accuracy | percent(1) }} on its own scale.
    holds: fantasia.accuracy.mean() > 0.95 or mitdb.accuracy.mean() > 0.95
    in_part: fantasia.accuracy.max() > 0.95 or mitdb.accuracy.max() > 0.95
    conclusive: *converged
    inconclusive: *still_improving
    why: It holds if the mean over one database's records and three seeds is above 95 %, and in part if one record's is.
  - claim: The VAE beats contractive, denoising and sparse autoencoders
    paper: Figure 6
    with:
      narrow: &narrow rate.table("accuracy").pivot(index=["experiment", "rate"], columns="name", values="accuracy")
      wide: &wide rate_wide.table("accuracy").pivot(index=["experiment", "rate"], columns="name", values="accuracy")
      narrow_wins: narrow.loc[narrow.min(axis=1) < 0.99].idxmax(axis=1).str.startswith("VAE")
      wide_wins: wide.loc[wide.min(axis=1) < 0.99].idxmax(axis=1).str.startswith("VAE")
    ours: >-
      With Table 1's layers, a VAE is best in {{ narrow_wins.sum() }} of {{ narrow_wins | length }} settings.
      With a layer as wide as the code, it is best in {{ wide_wins.sum() }} of {{ wide_wins | length }}.
    holds: narrow_wins.mean() == 1 or wide_wins.mean() == 1
    in_part: narrow_wins.mean() >= 0.5 or wide_wins.mean() >= 0.5
    conclusive: &rate_converged >-
      rate.table("accuracy").runs.min() > 1
      and rate.table("accuracy").query("name == 'VAE'").late_improvement.mean() < 0.02
      and rate_wide.table("accuracy").query("name == 'VAE'").late_improvement.mean() < 0.02
    inconclusive: *still_improving
    why: >-
      It holds if, with either kind of layer, the better of two VAEs has the highest mean over three seeds in every
      setting, and in part in half of them. A setting in which all models reach 99 % does not count.
  - claim: A code as long as the input is best
    paper: 95 % against about 80 % at half the length (Figure 6)
    with:
      narrow: *narrow
      wide: *wide
      curves: >-
        [narrow.loc["chen2018/binary"].filter(like="VAE").max(axis=1),
         narrow.loc["chen2018/multiclass"].filter(like="VAE").max(axis=1),
         wide.loc["chen2018/binary"].filter(like="VAE").max(axis=1)]
      lead: >-
        [curves[0][1] - curves[0].drop(1).max(), curves[1][1] - curves[1].drop(1).max(),
         curves[2][1] - curves[2].drop(1).max()] | max
    ours: >-
      At a half, once and twice the input's length, the better VAE gets {{ curves[0] | list | map("percent", 1) | join(", ") }} on two classes and
      {{ curves[1] | list | map("percent", 1) | join(", ") }} on eight. With the wide layer it gets {{ curves[2] | list | map("percent", 1) | join(", ") }} on two.
    holds: lead >= 0.03
    in_part: lead >= 0.01
    conclusive: *rate_converged
    inconclusive: *still_improving
    why: It holds if that length leads both others by 3 points in any of the three comparisons, and in part by 1 point.
  - claim: Some kinds of noise change little
    paper: Figure 7
    with:
      two: noise.rows("accuracy", "chen2018/binary").set_index("segment.noise").accuracy
      eight: noise.rows("accuracy", "chen2018/multiclass").set_index("segment.noise").accuracy
      harmless: ((two > two["none"] - 0.05) * (eight > eight["none"] - 0.05)).drop("none")
    ours: >-
      Two classes go from {{ two["none"] | percent }} to {{ two["variance 0.0025 sine 0.05"] | percent }} if Figure 7's 0.05 is
      a standard deviation, and to {{ two["variance 0.05 sine 0.05"] | percent }} if it is a variance. Eight classes go from
      {{ eight["none"] | percent }} to {{ eight["variance 0.0025 sine 0.05"] | percent }} and {{ eight["variance 0.05 sine 0.05"] | percent }}.
      {{ harmless.sum() }} of {{ harmless | length }} noises cost both tasks less than 5 points.
    holds: harmless["variance 0.0025 sine 0.05"] or harmless["variance 0.05 sine 0.05"]
    in_part: harmless.any() or eight["variance 0.0025 sine 0.05"] > eight["none"] - 0.05
    conclusive: noise.table("accuracy").runs.min() > 1 and noise.table("accuracy").late_improvement.mean() < 0.02
    inconclusive: *still_improving
    why: >-
      It holds if Figure 7's noise, in either reading, costs both tasks less than 5 points. It holds in part if
      that is so for the eight classes alone, or for another of the paper's noises.
