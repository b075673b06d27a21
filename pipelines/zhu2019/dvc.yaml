# Zhu 2019 on MIT-BIH. The runs of a recipe share their segments, so that they can be compared.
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
    cmd: physiosynth stage download outputs/settings/paper_cnn/download.yaml outputs/raw
    params:
      - outputs/settings/paper_cnn/download.yaml:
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
      - outputs/raw

  denoise:
    foreach: [paper, tuned]
    do:
      cmd: >-
        physiosynth stage denoise outputs/settings/${item}_cnn/denoise.yaml
        outputs/raw outputs/${item}/denoised
      params:
        - outputs/settings/${item}_cnn/denoise.yaml:
        - outputs/raw/checksum.json:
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
    foreach: [paper, tuned]
    do:
      cmd: >-
        physiosynth stage segment outputs/settings/${item}_cnn/segment.yaml
        outputs/${item}/denoised outputs/${item}/segments
      params:
        - outputs/settings/${item}_cnn/segment.yaml:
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
    foreach: ${runs}
    do:
      cmd: >-
        physiosynth stage train outputs/settings/${key}/train.yaml
        outputs/${item.defaults.recipe}/segments outputs/${key}/trained
      params:
        - outputs/settings/${key}/train.yaml:
        - outputs/${item.defaults.recipe}/segments/checksum.json:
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
    foreach: ${runs}
    do:
      cmd: >-
        physiosynth stage evaluate outputs/settings/${key}/evaluate.yaml
        outputs/${item.defaults.recipe}/segments outputs/${key}/trained outputs/${key}/result
      params:
        - outputs/settings/${key}/evaluate.yaml:
        - outputs/${item.defaults.recipe}/segments/checksum.json:
        - outputs/${key}/trained/checksum.json:
      deps:
        - ../../src/physiosynth
      outs:
        - outputs/${key}/result

  sweep:
    foreach: ${sweeps}
    do:
      cmd: >-
        physiosynth run -m profile=cpu ${training} evaluate.controls=false "evaluate.lengths=[]"
        ${item}
        out=outputs/sweeps/${key}
      deps:
        - ../../conf
        - ../../src/physiosynth
      outs:
        - outputs/sweeps/${key}:
            persist: true  # so that a sweep that was killed keeps its finished jobs

  # Each sweep joins the published ones as it ends, so they can run on different machines.
  compare_paper:
    foreach: ${sweeps}
    do:
      cmd:
        - physiosynth compare outputs/sweeps/${key} --out results/sweep_${key}
        - physiosynth compare results/sweep_* --out results/paper
      deps:
        - outputs/sweeps/${key}

  compare_long:
    cmd: >-
      physiosynth compare --out results/paper_long
      outputs/paper_cnn/result
      outputs/betas_cnn/result
    deps:
      - outputs/paper_cnn/result
      - outputs/betas_cnn/result

  compare_untrained:
    cmd: physiosynth compare outputs/untrained_cnn/result --out results/untrained_cnn
    deps:
      - outputs/untrained_cnn/result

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
          physiosynth run -m experiment=zhu2019/gan profile=cpu evaluate=validation
          ${search_training} ${item} out=outputs/searches/${key}
        - physiosynth compare outputs/searches/${key} --out results/search_${key}
      deps:
        - ../../conf
        - ../../src/physiosynth
      outs:
        - outputs/searches/${key}:
            persist: true  # so that a sweep that was killed keeps its finished jobs
