# Hazra 2020 on four signals. The rows of Table 4 share their segments.
# docs/architecture.md explains the `params` entries. `make dependencies` lists the source files.
stages:
  configure:
    desc: Compose conf/ with params.yaml into one settings file for each run and stage.
    cmd: physiosynth stage configure params.yaml outputs/settings
    deps:
      - ../../conf
      - ../../src/physiosynth
    params:
      - runs
    outs:
      - outputs/settings

  download:
    foreach: ${prepared}
    do:
      cmd: physiosynth stage download outputs/settings/${item}/download.yaml outputs/${item}/raw
      params:
        - outputs/settings/${item}/download.yaml:
      deps:
        - ../../src/physiosynth/__init__.py
        - ../../src/physiosynth/cli
        - ../../src/physiosynth/datasets
        - ../../src/physiosynth/dsp
        - ../../src/physiosynth/errors.py
        - ../../src/physiosynth/io
        - ../../src/physiosynth/logs.py
        - ../../src/physiosynth/project.py
        - ../../src/physiosynth/report/__init__.py
        - ../../src/physiosynth/report/pseudonyms.py
        - ../../src/physiosynth/report/results.py
        - ../../src/physiosynth/runner
        - ../../src/physiosynth/settings.py
        - ../../src/physiosynth/stages/__init__.py
        - ../../src/physiosynth/stages/_plugin_code.py
        - ../../src/physiosynth/stages/download.py
        - ../../src/physiosynth/stages/folders.py
        - ../../src/physiosynth/stages/workspace.py
      outs:
        - outputs/${item}/raw

  denoise:
    foreach: ${prepared}
    do:
      cmd: >-
        physiosynth stage denoise outputs/settings/${item}/denoise.yaml
        outputs/${item}/raw outputs/${item}/denoised
      params:
        - outputs/settings/${item}/denoise.yaml:
        - outputs/${item}/raw/checksum.json:
      deps:
        - ../../src/physiosynth/__init__.py
        - ../../src/physiosynth/cli
        - ../../src/physiosynth/datasets
        - ../../src/physiosynth/dsp
        - ../../src/physiosynth/errors.py
        - ../../src/physiosynth/io
        - ../../src/physiosynth/logs.py
        - ../../src/physiosynth/project.py
        - ../../src/physiosynth/report/__init__.py
        - ../../src/physiosynth/report/pseudonyms.py
        - ../../src/physiosynth/report/results.py
        - ../../src/physiosynth/runner
        - ../../src/physiosynth/settings.py
        - ../../src/physiosynth/stages/__init__.py
        - ../../src/physiosynth/stages/_plugin_code.py
        - ../../src/physiosynth/stages/denoise.py
        - ../../src/physiosynth/stages/folders.py
        - ../../src/physiosynth/stages/workspace.py
      outs:
        - outputs/${item}/denoised

  segment:
    foreach: ${prepared}
    do:
      cmd: >-
        physiosynth stage segment outputs/settings/${item}/segment.yaml
        outputs/${item}/denoised outputs/${item}/segments
      params:
        - outputs/settings/${item}/segment.yaml:
        - outputs/${item}/denoised/checksum.json:
      deps:
        - ../../src/physiosynth/__init__.py
        - ../../src/physiosynth/cli
        - ../../src/physiosynth/datasets
        - ../../src/physiosynth/dsp
        - ../../src/physiosynth/errors.py
        - ../../src/physiosynth/io
        - ../../src/physiosynth/logs.py
        - ../../src/physiosynth/project.py
        - ../../src/physiosynth/report/__init__.py
        - ../../src/physiosynth/report/pseudonyms.py
        - ../../src/physiosynth/report/results.py
        - ../../src/physiosynth/runner
        - ../../src/physiosynth/settings.py
        - ../../src/physiosynth/stages/__init__.py
        - ../../src/physiosynth/stages/_plugin_code.py
        - ../../src/physiosynth/stages/folders.py
        - ../../src/physiosynth/stages/segment.py
        - ../../src/physiosynth/stages/segmenters
        - ../../src/physiosynth/stages/workspace.py
      outs:
        - outputs/${item}/segments

  train:
    foreach: ${segments_from}
    do:
      cmd: >-
        physiosynth stage train outputs/settings/${key}/train.yaml
        outputs/${item}/segments outputs/${key}/trained
      params:
        - outputs/settings/${key}/train.yaml:
        - outputs/${item}/segments/checksum.json:
      deps:
        - ../../src/physiosynth/__init__.py
        - ../../src/physiosynth/applications
        - ../../src/physiosynth/cli
        - ../../src/physiosynth/datasets
        - ../../src/physiosynth/dsp
        - ../../src/physiosynth/errors.py
        - ../../src/physiosynth/io
        - ../../src/physiosynth/layers
        - ../../src/physiosynth/logs.py
        - ../../src/physiosynth/metrics
        - ../../src/physiosynth/models
        - ../../src/physiosynth/project.py
        - ../../src/physiosynth/provenance.py
        - ../../src/physiosynth/report/__init__.py
        - ../../src/physiosynth/report/figures
        - ../../src/physiosynth/report/pseudonyms.py
        - ../../src/physiosynth/report/results.py
        - ../../src/physiosynth/runner
        - ../../src/physiosynth/settings.py
        - ../../src/physiosynth/stages/__init__.py
        - ../../src/physiosynth/stages/_plugin_code.py
        - ../../src/physiosynth/stages/folders.py
        - ../../src/physiosynth/stages/train.py
        - ../../src/physiosynth/stages/workspace.py
        - ../../src/physiosynth/synthesis
        - ../../src/physiosynth/tracking
        - ../../src/physiosynth/training
      outs:
        - outputs/${key}/trained

  evaluate:
    foreach: ${segments_from}
    do:
      cmd: >-
        physiosynth stage evaluate outputs/settings/${key}/evaluate.yaml
        outputs/${item}/segments outputs/${key}/trained outputs/${key}/result
      params:
        - outputs/settings/${key}/evaluate.yaml:
        - outputs/${item}/segments/checksum.json:
        - outputs/${key}/trained/checksum.json:
      deps:
        - ../../src/physiosynth
      outs:
        - outputs/${key}/result

  sweep:
    foreach: ${sweeps}
    do:
      cmd: >-
        physiosynth run -m profile=cpu ${training} ${item}
        out=outputs/sweeps/${key}
      deps:
        - ../../conf
        - ../../src/physiosynth
      outs:
        - outputs/sweeps/${key}:
            persist: true  # so that a sweep that was killed keeps its finished jobs

  table4:
    cmd: >-
      physiosynth compare --out results/table4
      outputs/sweeps/bigridlstm_cnn
      outputs/sweeps/bilstm_cnn
      outputs/sweeps/bilstm_gru
      outputs/sweeps/bilstm_mlp
      outputs/sweeps/birnn_cnn
      outputs/sweeps/rnn_autoencoders
      outputs/sweeps/lstm_autoencoders
    deps:
      - outputs/sweeps/bigridlstm_cnn
      - outputs/sweeps/bilstm_cnn
      - outputs/sweeps/bilstm_gru
      - outputs/sweeps/bilstm_mlp
      - outputs/sweeps/birnn_cnn
      - outputs/sweeps/rnn_autoencoders
      - outputs/sweeps/lstm_autoencoders

  generators:
    cmd: >-
      physiosynth compare --out results/generators
      outputs/sweeps/bigridlstm_cnn
      outputs/sweeps/bilstm_cnn
      outputs/sweeps/birnn_cnn
    deps:
      - outputs/sweeps/bigridlstm_cnn
      - outputs/sweeps/bilstm_cnn
      - outputs/sweeps/birnn_cnn

  discriminators:
    cmd: >-
      physiosynth compare --out results/discriminators
      outputs/sweeps/bigridlstm_cnn
      outputs/sweeps/bigridlstm_gru
      outputs/sweeps/bigridlstm_lstm
      outputs/sweeps/bigridlstm_mlp
    deps:
      - outputs/sweeps/bigridlstm_cnn
      - outputs/sweeps/bigridlstm_gru
      - outputs/sweeps/bigridlstm_lstm
      - outputs/sweeps/bigridlstm_mlp

  privacy:
    cmd: >-
      physiosynth compare --out results/privacy
      outputs/sweeps/privacy_ecg
      outputs/sweeps/privacy_ppg
    deps:
      - outputs/sweeps/privacy_ecg
      - outputs/sweeps/privacy_ppg

  untrained_losses:
    cmd: physiosynth compare outputs/untrained_paper_ecg/result --out results/untrained_losses
    deps:
      - outputs/untrained_paper_ecg/result

  table4_tuned:
    cmd: >-
      physiosynth compare --out results/table4_tuned
      outputs/capped_ecg/result
      outputs/capped_ecg_bilstm_cnn/result
      outputs/capped_ecg_bilstm_gru/result
      outputs/capped_ecg_bilstm_mlp/result
      outputs/capped_ecg_birnn_cnn/result
      outputs/capped_ecg_rnn_ae/result
      outputs/capped_ecg_lstm_ae/result
      outputs/capped_ecg_rnn_vae/result
      outputs/capped_ecg_lstm_vae/result
    deps:
      - outputs/capped_ecg/result
      - outputs/capped_ecg_bilstm_cnn/result
      - outputs/capped_ecg_bilstm_gru/result
      - outputs/capped_ecg_bilstm_mlp/result
      - outputs/capped_ecg_birnn_cnn/result
      - outputs/capped_ecg_rnn_ae/result
      - outputs/capped_ecg_lstm_ae/result
      - outputs/capped_ecg_rnn_vae/result
      - outputs/capped_ecg_lstm_vae/result
      - ../../src/physiosynth/__init__.py
      - ../../src/physiosynth/cli
      - ../../src/physiosynth/datasets
      - ../../src/physiosynth/dsp
      - ../../src/physiosynth/errors.py
      - ../../src/physiosynth/io
      - ../../src/physiosynth/logs.py
      - ../../src/physiosynth/metrics
      - ../../src/physiosynth/project.py
      - ../../src/physiosynth/report/__init__.py
      - ../../src/physiosynth/report/_settings.py
      - ../../src/physiosynth/report/claims.py
      - ../../src/physiosynth/report/compare.py
      - ../../src/physiosynth/report/compare_accuracy.py
      - ../../src/physiosynth/report/compare_joined.py
      - ../../src/physiosynth/report/compare_metrics.py
      - ../../src/physiosynth/report/export.py
      - ../../src/physiosynth/report/figures
      - ../../src/physiosynth/report/leaderboard.py
      - ../../src/physiosynth/report/page.py
      - ../../src/physiosynth/report/pseudonyms.py
      - ../../src/physiosynth/report/report.html
      - ../../src/physiosynth/report/results.py
      - ../../src/physiosynth/report/verdicts.py
      - ../../src/physiosynth/runner
      - ../../src/physiosynth/settings.py

  export:
    foreach: ${published}
    do:
      cmd: physiosynth export outputs/${key}/result --out results/${key} --figures "${item}"
      deps:
        - outputs/${key}/result
        - ../../src/physiosynth/__init__.py
        - ../../src/physiosynth/cli
        - ../../src/physiosynth/datasets
        - ../../src/physiosynth/errors.py
        - ../../src/physiosynth/io
        - ../../src/physiosynth/logs.py
        - ../../src/physiosynth/project.py
        - ../../src/physiosynth/report/__init__.py
        - ../../src/physiosynth/report/claims.py
        - ../../src/physiosynth/report/export.py
        - ../../src/physiosynth/report/leaderboard.py
        - ../../src/physiosynth/report/page.py
        - ../../src/physiosynth/report/pseudonyms.py
        - ../../src/physiosynth/report/report.html
        - ../../src/physiosynth/report/results.py
        - ../../src/physiosynth/report/verdicts.py
        - ../../src/physiosynth/runner
        - ../../src/physiosynth/settings.py

  search:
    foreach: ${searches}
    do:
      cmd:
        - >-
          physiosynth run -m profile=cpu evaluate=validation ${search_training} ${item}
          out=outputs/searches/${key}
        - physiosynth compare outputs/searches/${key} --out results/search_${key}
      deps:
        - ../../conf
        - ../../src/physiosynth
      outs:
        - outputs/searches/${key}:
            persist: true  # so that a sweep that was killed keeps its finished jobs
