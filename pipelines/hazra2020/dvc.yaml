# Hazra 2020 on four signals. The rows of Table 4 share their segments.
stages:
  configure:
    desc: Compose conf/ with params.yaml into one settings file for each run and stage.
    cmd: physiosynth stage configure params.yaml outputs/settings
    deps:
      - ../../conf
      - ../../src/physiosynth/stages/config.py
    params:
      - runs
    outs:
      - outputs/settings

  download:
    foreach: ${prepared}
    do:
      cmd: physiosynth stage download outputs/settings/${item}/download.yaml outputs/${item}/raw
      deps:
        - outputs/settings/${item}/download.yaml
        - ../../src/physiosynth/datasets
        - ../../src/physiosynth/io
        - ../../src/physiosynth/stages/download.py
        - ../../src/physiosynth/stages/folders.py
      outs:
        - outputs/${item}/raw

  denoise:
    foreach: ${prepared}
    do:
      cmd: >-
        physiosynth stage denoise outputs/settings/${item}/denoise.yaml
        outputs/${item}/raw outputs/${item}/denoised
      deps:
        - outputs/settings/${item}/denoise.yaml
        - outputs/${item}/raw
        - ../../src/physiosynth/dsp
        - ../../src/physiosynth/stages/denoise.py
      outs:
        - outputs/${item}/denoised

  segment:
    foreach: ${prepared}
    do:
      cmd: >-
        physiosynth stage segment outputs/settings/${item}/segment.yaml
        outputs/${item}/denoised outputs/${item}/segments
      deps:
        - outputs/settings/${item}/segment.yaml
        - outputs/${item}/denoised
        - ../../src/physiosynth/dsp
        - ../../src/physiosynth/datasets  # the noise is a recording too
        - ../../src/physiosynth/stages/segment.py
        - ../../src/physiosynth/stages/segmenters
      outs:
        - outputs/${item}/segments

  train:
    foreach: ${segments_from}
    do:
      cmd: >-
        physiosynth stage train outputs/settings/${key}/train.yaml
        outputs/${item}/segments outputs/${key}/trained
      deps:
        - outputs/settings/${key}/train.yaml
        - outputs/${item}/segments
        - ../../src/physiosynth/dsp
        - ../../src/physiosynth/layers
        - ../../src/physiosynth/metrics
        - ../../src/physiosynth/models
        - ../../src/physiosynth/report/training.py
        - ../../src/physiosynth/stages/callbacks.py
        - ../../src/physiosynth/stages/checkpoints.py
        - ../../src/physiosynth/stages/learning.py
        - ../../src/physiosynth/stages/train.py
      outs:
        - outputs/${key}/trained

  evaluate:
    foreach: ${segments_from}
    do:
      cmd: >-
        physiosynth stage evaluate outputs/settings/${key}/evaluate.yaml
        outputs/${item}/segments outputs/${key}/trained outputs/${key}/result
      deps:
        - outputs/settings/${key}/evaluate.yaml
        - outputs/${item}/segments
        - outputs/${key}/trained
        - ../../src/physiosynth/dsp
        - ../../src/physiosynth/metrics
        - ../../src/physiosynth/report
        - ../../src/physiosynth/stages/evaluate.py
        - ../../src/physiosynth/stages/evaluators
      outs:
        - outputs/${key}/result

  table4:
    cmd: >-
      physiosynth compare --out results/table4
      outputs/paper_ecg/result
      outputs/paper_ecg_bilstm_cnn/result
      outputs/paper_ecg_bilstm_gru/result
      outputs/paper_ecg_bilstm_mlp/result
      outputs/paper_ecg_birnn_cnn/result
      outputs/paper_ecg_rnn_ae/result
      outputs/paper_ecg_lstm_ae/result
      outputs/paper_ecg_rnn_vae/result
      outputs/paper_ecg_lstm_vae/result
    deps:
      - outputs/paper_ecg/result
      - outputs/paper_ecg_bilstm_cnn/result
      - outputs/paper_ecg_bilstm_gru/result
      - outputs/paper_ecg_bilstm_mlp/result
      - outputs/paper_ecg_birnn_cnn/result
      - outputs/paper_ecg_rnn_ae/result
      - outputs/paper_ecg_lstm_ae/result
      - outputs/paper_ecg_rnn_vae/result
      - outputs/paper_ecg_lstm_vae/result
      - ../../src/physiosynth/report
      - ../../src/physiosynth/stages/compare.py
      - ../../src/physiosynth/stages/export.py
    outs:
      - results/table4:
          cache: false

  generators:
    cmd: >-
      physiosynth compare --out results/generators
      outputs/paper_ecg/result
      outputs/paper_ecg_bilstm_cnn/result
      outputs/paper_ecg_birnn_cnn/result
    deps:
      - outputs/paper_ecg/result
      - outputs/paper_ecg_bilstm_cnn/result
      - outputs/paper_ecg_birnn_cnn/result
      - ../../src/physiosynth/report
      - ../../src/physiosynth/stages/compare.py
      - ../../src/physiosynth/stages/export.py
    outs:
      - results/generators:
          cache: false

  discriminators:
    cmd: >-
      physiosynth compare --out results/discriminators
      outputs/paper_ecg/result
      outputs/paper_ecg_bigridlstm_gru/result
      outputs/paper_ecg_bigridlstm_lstm/result
      outputs/paper_ecg_bigridlstm_mlp/result
    deps:
      - outputs/paper_ecg/result
      - outputs/paper_ecg_bigridlstm_gru/result
      - outputs/paper_ecg_bigridlstm_lstm/result
      - outputs/paper_ecg_bigridlstm_mlp/result
      - ../../src/physiosynth/report
      - ../../src/physiosynth/stages/compare.py
      - ../../src/physiosynth/stages/export.py
    outs:
      - results/discriminators:
          cache: false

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
      - ../../src/physiosynth/report
      - ../../src/physiosynth/stages/compare.py
      - ../../src/physiosynth/stages/export.py
    outs:
      - results/table4_tuned:
          cache: false

  export:
    foreach: ${published}
    do:
      cmd: physiosynth export outputs/${key}/result --out results/${key} --figures "${item}"
      deps:
        - outputs/${key}/result
        - ../../src/physiosynth/report
        - ../../src/physiosynth/stages/export.py
      outs:
        - results/${key}:
            cache: false
