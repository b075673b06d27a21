# The demo's runs. `defaults` picks config groups from conf/; the other keys override values.
runs:
  belo2017:  # Figure 9: the real ECG, for 410 epochs of two updates each
    defaults: {experiment: belo2017/ecg, profile: demo, recipe: tuned}
    data: {simulated: 0}
    segment: {window: 512, train_share: 0.75, validation_windows: 8}
    model: {learning_rate: 0.01, window: 256, windows_per_epoch: 32, batch_size: 16}
    trainer: {max_epochs: 410}
  belo2017_matrix:  # Figure 10: that ECG and six simulated subjects, trained too briefly to generate
    defaults: {experiment: belo2017/matrix, profile: demo, recipe: paper}
    data: {seconds: 240}
    segment: {validation_windows: 8}
    model: {learning_rate: 0.01, window: 256, windows_per_epoch: 64}
    trainer: {snapshot_epochs: []}
    evaluate: {windows: 32, seconds: 0}
  zhu2019:  # the tuned GAN on that ECG's beats
    defaults: {experiment: zhu2019/gan, profile: demo, recipe: tuned}
    data: {simulated: 0}
    evaluate: {lengths: []}
  hazra2020:  # the tuned grid LSTM GAN on the same ECG
    defaults: {experiment: hazra2020/ecg, profile: demo, recipe: tuned}
    data: {simulated: 0}
  chen2018:  # eight zeroed stretches: trained on simulated ECG, tested on the real one
    defaults: {experiment: chen2018/multiclass, profile: demo, recipe: tuned}
    data: {seconds: 240}
