# The offline demo. Every run in params.yaml goes through the five stages, and into the report.
stages:
  configure:
    desc: Compose conf/ with params.yaml into one settings file for each run and stage.
    cmd: physiosynth stage configure params.yaml outputs/settings
    deps:
      - conf
      - src/physiosynth/stages/config.py
    params:
      - runs
    outs:
      - outputs/settings

  download:
    foreach: ${runs}
    do:
      cmd: physiosynth stage download outputs/settings/${key}/download.yaml outputs/${key}/raw
      deps:
        - outputs/settings/${key}/download.yaml
        - src/physiosynth/datasets
        - src/physiosynth/io
        - src/physiosynth/stages/download.py
        - src/physiosynth/stages/folders.py
      outs:
        - outputs/${key}/raw

  denoise:
    foreach: ${runs}
    do:
      cmd: >-
        physiosynth stage denoise outputs/settings/${key}/denoise.yaml
        outputs/${key}/raw outputs/${key}/denoised
      deps:
        - outputs/settings/${key}/denoise.yaml
        - outputs/${key}/raw
        - src/physiosynth/dsp
        - src/physiosynth/stages/denoise.py
      outs:
        - outputs/${key}/denoised

  segment:
    foreach: ${runs}
    do:
      cmd: >-
        physiosynth stage segment outputs/settings/${key}/segment.yaml
        outputs/${key}/denoised outputs/${key}/segments
      deps:
        - outputs/settings/${key}/segment.yaml
        - outputs/${key}/denoised
        - src/physiosynth/dsp
        - src/physiosynth/stages/segment.py
        - src/physiosynth/stages/segmenters
      outs:
        - outputs/${key}/segments

  train:
    foreach: ${runs}
    do:
      cmd: >-
        physiosynth stage train outputs/settings/${key}/train.yaml
        outputs/${key}/segments outputs/${key}/trained
      deps:
        - outputs/settings/${key}/train.yaml
        - outputs/${key}/segments
        - src/physiosynth/dsp
        - src/physiosynth/layers
        - src/physiosynth/metrics
        - src/physiosynth/models
        - src/physiosynth/report/training.py
        - src/physiosynth/stages/callbacks.py
        - src/physiosynth/stages/checkpoints.py
        - src/physiosynth/stages/learning.py
        - src/physiosynth/stages/train.py
      outs:
        - outputs/${key}/trained

  evaluate:
    foreach: ${runs}
    do:
      cmd: >-
        physiosynth stage evaluate outputs/settings/${key}/evaluate.yaml
        outputs/${key}/segments outputs/${key}/trained outputs/${key}/result
      deps:
        - outputs/settings/${key}/evaluate.yaml
        - outputs/${key}/segments
        - outputs/${key}/trained
        - src/physiosynth/dsp
        - src/physiosynth/metrics
        - src/physiosynth/report
        - src/physiosynth/stages/evaluate.py
        - src/physiosynth/stages/evaluators
      outs:
        - outputs/${key}/result

  report:
    desc: The published verdicts, and every run under outputs/, on one page.
    cmd: physiosynth report outputs --out report.html
    deps:
      - outputs
      - pipelines/belo2017/claims.yaml
      - pipelines/chen2018/claims.yaml
      - pipelines/hazra2020/claims.yaml
      - pipelines/zhu2019/claims.yaml
      # Not their results/, which would make `dvc repro` run the papers' own pipelines.
      - src/physiosynth/report
    outs:
      - report.html:
          cache: false

metrics:
  - outputs/belo2017/result/metrics.json
  - outputs/belo2017_matrix/result/metrics.json
  - outputs/zhu2019/result/metrics.json
  - outputs/hazra2020/result/metrics.json
  - outputs/chen2018/result/metrics.json

plots:
  - outputs/belo2017/result/losses.csv:
      x: epoch
      y: [train_loss, val_loss]
  - outputs/belo2017/result/figures
  - outputs/belo2017_matrix/result/figures
  - outputs/zhu2019/result/figures
  - outputs/hazra2020/result/figures
  - outputs/chen2018/result/figures
