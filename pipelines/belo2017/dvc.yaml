# Belo 2017 on PhysioNet's data. Every run in params.yaml goes through the five stages.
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
    foreach: ${runs}
    do:
      cmd: physiosynth stage download outputs/settings/${key}/download.yaml outputs/${key}/raw
      params:
        - outputs/settings/${key}/download.yaml:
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
        - outputs/${key}/raw

  denoise:
    foreach: ${runs}
    do:
      cmd: >-
        physiosynth stage denoise outputs/settings/${key}/denoise.yaml
        outputs/${key}/raw outputs/${key}/denoised
      params:
        - outputs/settings/${key}/denoise.yaml:
        - outputs/${key}/raw/checksum.json:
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
        - outputs/${key}/denoised

  segment:
    foreach: ${runs}
    do:
      cmd: >-
        physiosynth stage segment outputs/settings/${key}/segment.yaml
        outputs/${key}/denoised outputs/${key}/segments
      params:
        - outputs/settings/${key}/segment.yaml:
        - outputs/${key}/denoised/checksum.json:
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
        - outputs/${key}/segments

  train:
    foreach: ${runs}
    do:
      cmd: >-
        physiosynth stage train outputs/settings/${key}/train.yaml
        outputs/${key}/segments outputs/${key}/trained
      params:
        - outputs/settings/${key}/train.yaml:
        - outputs/${key}/segments/checksum.json:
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
        outputs/${key}/segments outputs/${key}/trained outputs/${key}/result
      params:
        - outputs/settings/${key}/evaluate.yaml:
        - outputs/${key}/segments/checksum.json:
        - outputs/${key}/trained/checksum.json:
      deps:
        - ../../src/physiosynth
      outs:
        - outputs/${key}/result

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
          physiosynth run -m profile=cpu evaluate=validation ${item}
          out=outputs/searches/${key}
        - physiosynth compare outputs/searches/${key} --out results/search_${key}
      deps:
        - ../../conf
        - ../../src/physiosynth
      outs:
        - outputs/searches/${key}:
            persist: true  # so that a sweep that was killed keeps its finished jobs
