# The demo's runs. `defaults` picks config groups from conf/; the other keys override values.
runs:
  belo2017:  # Figure 9: the real ECG, for 410 epochs that are a quarter of the paper's size
    defaults: {experiment: belo2017/ecg, profile: demo, recipe: tuned}
    data: {simulated: 0}
    segment: {window: 512, train_share: 0.75, validation_windows: 8}
    model: {learning_rate: 0.01, window: 256, windows_per_epoch: 64, batch_size: 16}
    trainer: {max_epochs: 410}
  belo2017_matrix:  # Figure 10: that ECG and six simulated subjects
    defaults: {experiment: belo2017/matrix, profile: demo, recipe: paper}
    segment: {validation_windows: 8}
    model: {learning_rate: 0.01, window: 256, windows_per_epoch: 64}
    evaluate: {windows: 32, seconds: 30}
  zhu2019:  # the tuned GAN on that ECG's beats
    defaults: {experiment: zhu2019/gan, profile: demo, recipe: tuned}
    data: {simulated: 0}
    evaluate: {lengths: []}
  hazra2020:  # the tuned grid LSTM GAN on the same ECG
    defaults: {experiment: hazra2020/ecg, profile: demo, recipe: tuned}
    data: {simulated: 0}
  chen2018:  # eight zeroed stretches: trained on simulated ECG, tested on the real one
    defaults: {experiment: chen2018/multiclass, profile: demo, recipe: tuned}
