# `defaults` picks config groups from conf/; the other keys override values.
# conf/data/chapman.yaml and ptb_xl.yaml say how to take the whole databases.
runs:
  ecg12:
    defaults: {experiment: extra/cohort, profile: cpu, data: chapman}
    name: ecg12
    segment: &public {epsilon: null}
  simulator:  # the same model, judged as a simulator
    defaults: {experiment: extra/cohort, profile: cpu, data: chapman, evaluate: simulator}
    name: simulator
    segment: *public
  monitor:
    defaults: {experiment: extra/cohort, profile: cpu, data: bidmc}
    name: monitor
    segment: *public
    data: {channels: [II, PLETH, RESP]}
  ptb_xl:
    defaults: {experiment: extra/cohort, profile: cpu, data: ptb_xl}
    name: PTB-XL
    segment: *public
  start:  # what `private` starts from. Export it first.
    defaults: {experiment: extra/cohort, profile: cpu, data: ptb_xl_and_ludb}
    name: PTB-XL and LUDB
    segment: {epsilon: null, split: [14, 2, 1]}
  private:
    defaults: {experiment: extra/cohort, profile: cpu, data: chapman, evaluate: private_cohort}
    name: private
    segment: *public  # the evaluation makes the private fits, of the people whom `ecg12` saw
    model: {start: results/start/models/cohort.safetensors}
    trainer: {max_epochs: 8}  # as in `fit`

# The runs that results/ holds, each with the figures and the models to keep.
published:
  ecg12: {figures: people, models: ""}
  simulator: {figures: rhythms, models: ""}
  monitor: {figures: people, models: ""}
  ptb_xl: {figures: people, models: ""}
  start: {figures: "", models: "*"}
  private: {figures: "people,trade_off", models: ""}

# The runs whose models come with the package.
shipped: [ecg12, monitor]
