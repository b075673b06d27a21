# `defaults` picks config groups from conf/; the other keys override values.
# For the paper's 20 subjects and two hours, set `data` to fantasia, or fantasia_emgdb in `matrix`.
runs:
  ecg:
    defaults: {experiment: belo2017/ecg, profile: cpu, recipe: paper, data: fantasia_excerpt}
  ecg_tuned:
    defaults: {experiment: belo2017/ecg, profile: cpu, recipe: tuned, data: fantasia_excerpt}
  resp:
    defaults: {experiment: belo2017/resp, profile: cpu, recipe: paper, data: fantasia_excerpt}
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

# The runs that results/ holds, each with the figures to keep.
published:
  ecg: history-*,synthesis-*,error_matrix
  ecg_tuned: history-*,synthesis-*
  resp: synthesis-*
  resp_tuned: synthesis-*
  emg: synthesis-*
  matrix: error_matrix,error_summary
  mitdb: error_matrix
