# Zhu 2019 on MIT-BIH. The runs of a recipe share their segments, so that they can be compared.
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
    cmd: physiosynth stage download outputs/settings/paper_cnn/download.yaml outputs/raw
    deps:
      - outputs/settings/paper_cnn/download.yaml
      - ../../src/physiosynth/datasets
      - ../../src/physiosynth/io
      - ../../src/physiosynth/stages/download.py
      - ../../src/physiosynth/stages/folders.py
    outs:
      - outputs/raw

  denoise:
    foreach: [paper, tuned]
    do:
      cmd: >-
        physiosynth stage denoise outputs/settings/${item}_cnn/denoise.yaml
        outputs/raw outputs/${item}/denoised
      deps:
        - outputs/settings/${item}_cnn/denoise.yaml
        - outputs/raw
        - ../../src/physiosynth/dsp
        - ../../src/physiosynth/stages/denoise.py
      outs:
        - outputs/${item}/denoised

  segment:
    foreach: [paper, tuned]
    do:
      cmd: >-
        physiosynth stage segment outputs/settings/${item}_cnn/segment.yaml
        outputs/${item}/denoised outputs/${item}/segments
      deps:
        - outputs/settings/${item}_cnn/segment.yaml
        - outputs/${item}/denoised
        - ../../src/physiosynth/dsp
        - ../../src/physiosynth/stages/segment.py
        - ../../src/physiosynth/stages/segmenters
      outs:
        - outputs/${item}/segments

  train:
    foreach: ${runs}
    do:
      cmd: >-
        physiosynth stage train outputs/settings/${key}/train.yaml
        outputs/${item.defaults.recipe}/segments outputs/${key}/trained
      deps:
        - outputs/settings/${key}/train.yaml
        - outputs/${item.defaults.recipe}/segments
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
    foreach: ${runs}
    do:
      cmd: >-
        physiosynth stage evaluate outputs/settings/${key}/evaluate.yaml
        outputs/${item.defaults.recipe}/segments outputs/${key}/trained outputs/${key}/result
      deps:
        - outputs/settings/${key}/evaluate.yaml
        - outputs/${item.defaults.recipe}/segments
        - outputs/${key}/trained
        - ../../src/physiosynth/dsp
        - ../../src/physiosynth/metrics
        - ../../src/physiosynth/report
        - ../../src/physiosynth/stages/evaluate.py
        - ../../src/physiosynth/stages/evaluators
      outs:
        - outputs/${key}/result

  compare_paper:
    cmd: >-
      physiosynth compare --out results/paper
      outputs/paper_cnn/result
      outputs/paper_mlp/result
      outputs/paper_lstm/result
      outputs/paper_gru/result
      outputs/paper_rnn_ae/result
      outputs/paper_lstm_ae/result
      outputs/paper_rnn_vae/result
      outputs/paper_lstm_vae/result
    deps:
      - outputs/paper_cnn/result
      - outputs/paper_mlp/result
      - outputs/paper_lstm/result
      - outputs/paper_gru/result
      - outputs/paper_rnn_ae/result
      - outputs/paper_lstm_ae/result
      - outputs/paper_rnn_vae/result
      - outputs/paper_lstm_vae/result
      - ../../src/physiosynth/report
      - ../../src/physiosynth/stages/compare.py
      - ../../src/physiosynth/stages/export.py
    outs:
      - results/paper:
          cache: false

  compare_tuned:
    cmd: >-
      physiosynth compare --out results/tuned
      outputs/tuned_cnn/result
      outputs/tuned_pretraining/result
      outputs/tuned_adversarial/result
      outputs/tuned_mixture/result
    deps:
      - outputs/tuned_cnn/result
      - outputs/tuned_pretraining/result
      - outputs/tuned_adversarial/result
      - outputs/tuned_mixture/result
      - ../../src/physiosynth/report
      - ../../src/physiosynth/stages/compare.py
      - ../../src/physiosynth/stages/export.py
    outs:
      - results/tuned:
          cache: false

  compare_eight:
    cmd: >-
      physiosynth compare --out results/tuned_eight
      outputs/short_cnn/result
      outputs/short_mlp/result
      outputs/short_lstm/result
      outputs/short_gru/result
      outputs/short_rnn_ae/result
      outputs/short_lstm_ae/result
      outputs/short_rnn_vae/result
      outputs/short_lstm_vae/result
    deps:
      - outputs/short_cnn/result
      - outputs/short_mlp/result
      - outputs/short_lstm/result
      - outputs/short_gru/result
      - outputs/short_rnn_ae/result
      - outputs/short_lstm_ae/result
      - outputs/short_rnn_vae/result
      - outputs/short_lstm_vae/result
      - ../../src/physiosynth/report
      - ../../src/physiosynth/stages/compare.py
      - ../../src/physiosynth/stages/export.py
    outs:
      - results/tuned_eight:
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
