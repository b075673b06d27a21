# @package _global_
# A VAE tells normal beats from a long PR, a large P or no T wave (Table 2, Figures 6a and 7)
defaults:
  - chen2018/multiclass

experiment: chen2018/binary
segment:
  classes: abnormal
  emphasis:  # ours, chosen on MIT-BIH's DS1
    waves: {paper: false, tuned: true}
    knee: 0
    fine: {paper: 0, tuned: 8}
    coarse: {paper: 0, tuned: 60}
    centre: {paper: false, tuned: true}
