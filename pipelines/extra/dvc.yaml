# Our own experiments. Every run in params.yaml goes through the five stages.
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
        - ../../src/physiosynth/datasets
        - ../../src/physiosynth/dsp
        - ../../src/physiosynth/io
        - ../../src/physiosynth/settings.py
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
      params:
        - outputs/settings/${key}/denoise.yaml:
        - outputs/${key}/raw/checksum.json:
      deps:
        - ../../src/physiosynth/datasets
        - ../../src/physiosynth/dsp
        - ../../src/physiosynth/io
        - ../../src/physiosynth/settings.py
        - ../../src/physiosynth/stages/denoise.py
        - ../../src/physiosynth/stages/folders.py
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
        - ../../src/physiosynth/datasets
        - ../../src/physiosynth/dsp
        - ../../src/physiosynth/io
        - ../../src/physiosynth/settings.py
        - ../../src/physiosynth/stages/folders.py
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
      params:
        - outputs/settings/${key}/train.yaml:
        - outputs/${key}/segments/checksum.json:
      deps:
        - ../../src/physiosynth/applications/adapter.py
        - ../../src/physiosynth/applications/calibration.py
        - ../../src/physiosynth/applications/identify.py
        - ../../src/physiosynth/applications/scan.py
        - ../../src/physiosynth/datasets/record.py
        - ../../src/physiosynth/datasets/subject.py
        - ../../src/physiosynth/datasets/tasks.py
        - ../../src/physiosynth/dsp/_snap_to_qrs.py
        - ../../src/physiosynth/dsp/alignment.py
        - ../../src/physiosynth/dsp/artefacts.py
        - ../../src/physiosynth/dsp/beat_distance.py
        - ../../src/physiosynth/dsp/beats.py
        - ../../src/physiosynth/dsp/classification.py
        - ../../src/physiosynth/dsp/compiled.py
        - ../../src/physiosynth/dsp/detection.py
        - ../../src/physiosynth/dsp/events.py
        - ../../src/physiosynth/dsp/filters.py
        - ../../src/physiosynth/dsp/intervals.py
        - ../../src/physiosynth/dsp/leads.py
        - ../../src/physiosynth/dsp/peaks.py
        - ../../src/physiosynth/dsp/preprocessing.py
        - ../../src/physiosynth/dsp/quantiles.py
        - ../../src/physiosynth/dsp/quantiser.py
        - ../../src/physiosynth/dsp/shapes.py
        - ../../src/physiosynth/dsp/splines.py
        - ../../src/physiosynth/dsp/windows.py
        - ../../src/physiosynth/layers
        - ../../src/physiosynth/metrics/distances.py
        - ../../src/physiosynth/metrics/features.py
        - ../../src/physiosynth/metrics/fidelity.py
        - ../../src/physiosynth/metrics/mixture.py
        - ../../src/physiosynth/metrics/vectors.py
        - ../../src/physiosynth/models/_averaging.py
        - ../../src/physiosynth/models/_components.py
        - ../../src/physiosynth/models/_dropout.py
        - ../../src/physiosynth/models/_hybrid.py
        - ../../src/physiosynth/models/_length.py
        - ../../src/physiosynth/models/_residual_network.py
        - ../../src/physiosynth/models/base.py
        - ../../src/physiosynth/models/batches.py
        - ../../src/physiosynth/models/continuous.py
        - ../../src/physiosynth/models/discriminators.py
        - ../../src/physiosynth/models/entry_points.py
        - ../../src/physiosynth/models/flow.py
        - ../../src/physiosynth/models/gan.py
        - ../../src/physiosynth/models/generators.py
        - ../../src/physiosynth/models/gru.py
        - ../../src/physiosynth/models/latent.py
        - ../../src/physiosynth/models/mixture.py
        - ../../src/physiosynth/models/segment_model.py
        - ../../src/physiosynth/models/whole.py
        - ../../src/physiosynth/settings.py
        - ../../src/physiosynth/stages/folders.py
        - ../../src/physiosynth/stages/train.py
        - ../../src/physiosynth/synthesis/adc.py
        - ../../src/physiosynth/synthesis/baseline.py
        - ../../src/physiosynth/synthesis/recording
        - ../../src/physiosynth/synthesis/renderer.py
        - ../../src/physiosynth/synthesis/storage.py
        - ../../src/physiosynth/synthesis/templates.py
        - ../../src/physiosynth/synthesis/time_warp.py
        - ../../src/physiosynth/training/callbacks.py
        - ../../src/physiosynth/training/checkpoints.py
        - ../../src/physiosynth/training/trainer.py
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
        - ../../src/physiosynth/applications
        - ../../src/physiosynth/config.py
        - ../../src/physiosynth/datasets
        - ../../src/physiosynth/dsp
        - ../../src/physiosynth/io
        - ../../src/physiosynth/layers
        - ../../src/physiosynth/metrics
        - ../../src/physiosynth/models
        - ../../src/physiosynth/report/claims.py
        - ../../src/physiosynth/report/figures
        - ../../src/physiosynth/report/pseudonyms.py
        - ../../src/physiosynth/report/results.py
        - ../../src/physiosynth/report/scorecard.html
        - ../../src/physiosynth/report/scorecard.py
        - ../../src/physiosynth/report/scorecard_tables.py
        - ../../src/physiosynth/report/verdicts.py
        - ../../src/physiosynth/settings.py
        - ../../src/physiosynth/stages/evaluate.py
        - ../../src/physiosynth/stages/evaluators
        - ../../src/physiosynth/stages/folders.py
        - ../../src/physiosynth/stages/train.py
        - ../../src/physiosynth/synthesis
        - ../../src/physiosynth/training
      outs:
        - outputs/${key}/result

  export:
    foreach: ${published}
    do:
      cmd: >-
        physiosynth export outputs/${key}/result --out results/${key}
        --figures "${item.figures}" --models "${item.models}"
      deps:
        - outputs/${key}/result
        - ../../src/physiosynth/datasets
        - ../../src/physiosynth/io
        - ../../src/physiosynth/models
        - ../../src/physiosynth/report/claims.py
        - ../../src/physiosynth/report/export.py
        - ../../src/physiosynth/report/leaderboard.py
        - ../../src/physiosynth/report/page.py
        - ../../src/physiosynth/report/pseudonyms.py
        - ../../src/physiosynth/report/published.py
        - ../../src/physiosynth/report/report.html
        - ../../src/physiosynth/report/results.py
        - ../../src/physiosynth/report/scored_runs.py
        - ../../src/physiosynth/report/verdicts.py
        - ../../src/physiosynth/settings.py

metrics:
  - results/flow/metrics.json

plots:
  - results/flow/figures
