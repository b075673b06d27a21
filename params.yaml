# The demo's runs. `defaults` picks config groups from conf/; the other keys override values.
runs:
  belo2017:  # Figure 9: the real ECG, for 410 epochs
    defaults: {experiment: belo2017/ecg, profile: demo, recipe: paper}
    data: {simulated: 0}
    model: {learning_rate: 0.01}
  belo2017_matrix:  # Figure 10: that ECG and six simulated subjects
    defaults: {experiment: belo2017/matrix, profile: demo, recipe: paper}
    model: {learning_rate: 0.01}
  zhu2019:  # the tuned GAN on that ECG's beats
    defaults: {experiment: zhu2019/gan, profile: demo, recipe: tuned}
    data: {simulated: 0}
    evaluate: {lengths: []}
  hazra2020:  # the tuned grid LSTM GAN on the same ECG
    defaults: {experiment: hazra2020/ecg, profile: demo, recipe: tuned}
    data: {simulated: 0}
  chen2018:  # eight zeroed stretches: trained on simulated ECG, tested on the real one
    defaults: {experiment: chen2018/multiclass, profile: demo, recipe: tuned}
