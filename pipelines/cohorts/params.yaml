# `defaults` picks config groups from conf/; the other keys override values.
# conf/data/chapman.yaml and ptb_xl.yaml say how to take the whole databases.
runs:
  ecg12:
    defaults: {experiment: extra/cohort, profile: cpu, data: chapman}
    name: ecg12
  simulator:  # the same model, judged as a simulator
    defaults: {experiment: extra/cohort, profile: cpu, data: chapman, evaluate: simulator}
    name: simulator
  monitor:
    defaults: {experiment: extra/cohort, profile: cpu, data: bidmc}
    name: monitor
    data: {channels: [II, PLETH, RESP]}
  ptb_xl:
    defaults: {experiment: extra/cohort, profile: cpu, data: ptb_xl}
    name: PTB-XL

# The runs that results/ holds, each with the figures to keep.
published:
  ecg12: people
  simulator: rhythms
  monitor: people
  ptb_xl: people

# The runs whose models come with the package.
shipped: [ecg12, monitor]
