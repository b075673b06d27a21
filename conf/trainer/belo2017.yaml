snapshot_epochs: [0, 20, 30, 50, 80, 410]  # Figure 9
keep: {paper: last, tuned: best}
gradient_clip_val: {paper: null, tuned: 1.0}
