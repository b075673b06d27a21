# `defaults` picks config groups from conf/; the other keys override values.
# For the paper's 20 subjects and two hours, set `data` to fantasia, or fantasia_emgdb in `matrix`.
runs:
  ecg:  # the paper's size, which takes about half an hour a subject on one core
    defaults: {experiment: belo2017/ecg, profile: cpu, recipe: paper, data: fantasia_excerpt}
    model: {hidden_size: 256, learning_rate: 0.003}  # the best of `searches`, as for resp_large_1
  ecg_short:  # stopped before it overfits
    defaults: {experiment: belo2017/ecg, profile: cpu, recipe: paper, data: fantasia_excerpt}
    model: {hidden_size: 256, learning_rate: 0.003}
    trainer: {max_epochs: 30, snapshot_epochs: []}
    evaluate: {windows: 128, scorecard_seconds: 0}
  ecg_one_quantiser:  # the same, with a range that spans those of the six subjects' own quantisers
    defaults: {experiment: belo2017/ecg, profile: cpu, recipe: paper, data: fantasia_excerpt}
    model: {hidden_size: 256, learning_rate: 0.003, value_range: [-1.43, 2.55]}  # mV
    trainer: {max_epochs: 30, snapshot_epochs: []}
    evaluate: {windows: 128, scorecard_seconds: 0}
  ecg_tuned:
    defaults: {experiment: belo2017/ecg, profile: cpu, recipe: tuned, data: fantasia_excerpt}
  resp:  # small models of all six subjects, for the error matrix
    defaults: {experiment: belo2017/resp, profile: cpu, recipe: paper, data: fantasia_excerpt}
  # The paper's size, until the validation loss has not fallen for 50 epochs. The last epoch is
  # judged, as for ECG, because the models learn the rhythm after their loss is lowest. A subject
  # takes a core for an hour or two, so they go in pairs, which can run on different machines.
  resp_large_1: &resp_large
    defaults: {experiment: belo2017/resp, profile: cpu, recipe: paper, data: fantasia_excerpt}
    data: {records: [f1o01, f1o02]}
    model: {hidden_size: 512, learning_rate: 0.001}
    trainer: {max_epochs: 410, patience: 50, snapshot_epochs: [0, 20, 50, 80]}
    evaluate: {windows: 128, scorecard_seconds: 0}
  resp_large_2:
    <<: *resp_large
    data: {records: [f1o03, f1o04]}
  resp_large_3:
    <<: *resp_large
    data: {records: [f1o05, f1y10]}
  resp_tuned:
    defaults: {experiment: belo2017/resp, profile: cpu, recipe: tuned, data: fantasia_excerpt}
  emg:  # needle EMG as a stand-in
    defaults: {experiment: belo2017/emg, profile: cpu, recipe: paper}
  matrix:
    defaults: {experiment: belo2017/matrix, profile: cpu, recipe: paper, data: fantasia_excerpt_emgdb}
    evaluate: {windows: 128}
  mitdb:  # the first 20 records that are not paced
    defaults: {experiment: belo2017/ecg, profile: cpu, recipe: paper, data: mitdb}
    name: mitdb
    data:
      records: [100, 101, 103, 105, 106, 108, 109, 111, 112, 113,
                114, 115, 116, 117, 118, 119, 121, 122, 123, 124]
    trainer: {max_epochs: 40}
    evaluate: {windows: 128, scorecard_seconds: 0}

  # Controls. A learning rate of 1e-12 moves no weight, and the run still logs its losses.
  untrained_ecg:
    defaults: {experiment: belo2017/ecg, profile: cpu, recipe: paper, data: fantasia_excerpt}
    model: {hidden_size: 256, learning_rate: 1.0e-12}
    trainer: &once {max_epochs: 1, snapshot_epochs: []}
    evaluate: {scorecard_seconds: 0}
  untrained_matrix:
    defaults: {experiment: belo2017/matrix, profile: cpu, recipe: paper, data: fantasia_excerpt_emgdb}
    model: {learning_rate: 1.0e-12}
    trainer: *once
    evaluate: {windows: 128, seconds: 0}
  untrained_resp_large_1: &untrained_resp
    <<: *resp_large
    model: {hidden_size: 512, learning_rate: 1.0e-12}
    trainer: *once
  untrained_resp_large_2:
    <<: *untrained_resp
    data: {records: [f1o03, f1o04]}
  untrained_resp_large_3:
    <<: *untrained_resp
    data: {records: [f1o05, f1y10]}

# The runs that results/ holds, each with the figures and the models to keep.
published:
  ecg: {figures: "history-*,synthesis-*,error_matrix,error_by_epoch", models: "f1o01,f1y10"}
  ecg_short: {figures: "", models: ""}
  ecg_one_quantiser: {figures: "error_matrix", models: ""}
  ecg_tuned: {figures: "history-*,synthesis-*", models: ""}
  resp: {figures: "synthesis-*,error_matrix", models: ""}
  resp_large_1: {figures: "synthesis-*", models: ""}
  resp_large_2: {figures: "synthesis-*", models: ""}
  resp_large_3: {figures: "synthesis-*", models: ""}
  resp_tuned: {figures: "synthesis-*", models: ""}
  emg: {figures: "synthesis-*", models: ""}
  matrix: {figures: "error_matrix,error_summary", models: ""}
  mitdb: {figures: "error_matrix", models: ""}
  untrained_ecg: {figures: "", models: ""}
  untrained_matrix: {figures: "", models: ""}
  untrained_resp_large_1: {figures: "", models: ""}
  untrained_resp_large_2: {figures: "", models: ""}
  untrained_resp_large_3: {figures: "", models: ""}

# Hydra sweeps that choose the learning rate, which the paper does not give, on validation data.
searches:
  ecg: >-
    experiment=belo2017/ecg data=fantasia_excerpt "data.records=[f1o01]" model.hidden_size=256
    trainer.max_epochs=25 model.learning_rate=0.01,0.003,0.001
  # Respiration needs over ten epochs to beat a table of how often the level rises or falls.
  resp: >-
    experiment=belo2017/resp data=fantasia_excerpt "data.records=[f1o01]" model.hidden_size=512
    trainer.max_epochs=30 trainer.keep=best model.learning_rate=0.003,0.001,0.0003
