# Our own experiments. Every run in params.yaml goes through the five stages.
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
    foreach: ${runs}
    do:
      cmd: physiosynth stage download outputs/settings/${key}/download.yaml outputs/${key}/raw
      deps:
        - outputs/settings/${key}/download.yaml
        - ../../src/physiosynth/datasets
        - ../../src/physiosynth/io
        - ../../src/physiosynth/stages/download.py
        - ../../src/physiosynth/stages/folders.py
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
        - ../../src/physiosynth/dsp
        - ../../src/physiosynth/stages/denoise.py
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
        - ../../src/physiosynth/dsp
        - ../../src/physiosynth/stages/segment.py
        - ../../src/physiosynth/stages/segmenters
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
        outputs/${key}/segments outputs/${key}/trained outputs/${key}/result
      deps:
        - outputs/settings/${key}/evaluate.yaml
        - outputs/${key}/segments
        - outputs/${key}/trained
        - ../../src/physiosynth  # these experiments call the commands' own functions
      outs:
        - outputs/${key}/result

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
