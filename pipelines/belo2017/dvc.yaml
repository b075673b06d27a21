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
        - ../../src/physiosynth/dsp/artefacts.py
        - ../../src/physiosynth/dsp/beat_distance.py
        - ../../src/physiosynth/dsp/beats.py
        - ../../src/physiosynth/dsp/compiled.py
        - ../../src/physiosynth/dsp/filters.py
        - ../../src/physiosynth/dsp/intervals.py
        - ../../src/physiosynth/dsp/peaks.py
        - ../../src/physiosynth/dsp/preprocessing.py
        - ../../src/physiosynth/dsp/quantiser.py
        - ../../src/physiosynth/dsp/shapes.py
        - ../../src/physiosynth/dsp/windows.py
        - ../../src/physiosynth/layers/__init__.py
        - ../../src/physiosynth/layers/_memory.py
        - ../../src/physiosynth/layers/_recurrent.py
        - ../../src/physiosynth/layers/_recurrent_kernels.py
        - ../../src/physiosynth/layers/_triton.py
        - ../../src/physiosynth/layers/_vectors.py
        - ../../src/physiosynth/layers/gru.py
        - ../../src/physiosynth/layers/gru_cuda.py
        - ../../src/physiosynth/layers/gru_kernels.py
        - ../../src/physiosynth/layers/simd.py
        - ../../src/physiosynth/layers/tensors.py
        - ../../src/physiosynth/models/base.py
        - ../../src/physiosynth/models/batches.py
        - ../../src/physiosynth/models/continuous.py
        - ../../src/physiosynth/models/entry_points.py
        - ../../src/physiosynth/models/gru.py
        - ../../src/physiosynth/settings.py
        - ../../src/physiosynth/stages/folders.py
        - ../../src/physiosynth/stages/train.py
        - ../../src/physiosynth/synthesis/storage.py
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
        - ../../src/physiosynth/datasets
        - ../../src/physiosynth/dsp
        - ../../src/physiosynth/io
        - ../../src/physiosynth/layers
        - ../../src/physiosynth/metrics
        - ../../src/physiosynth/models
        - ../../src/physiosynth/report/figures
        - ../../src/physiosynth/report/pseudonyms.py
        - ../../src/physiosynth/report/results.py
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
        - ../../src/physiosynth/applications/adapter.py
        - ../../src/physiosynth/applications/calibration.py
        - ../../src/physiosynth/applications/identify.py
        - ../../src/physiosynth/applications/scan.py
        - ../../src/physiosynth/datasets/_download.py
        - ../../src/physiosynth/datasets/_marks.py
        - ../../src/physiosynth/datasets/_options.py
        - ../../src/physiosynth/datasets/_transfer.py
        - ../../src/physiosynth/datasets/cohorts.py
        - ../../src/physiosynth/datasets/demo.py
        - ../../src/physiosynth/datasets/files.py
        - ../../src/physiosynth/datasets/ludb.py
        - ../../src/physiosynth/datasets/physionet.py
        - ../../src/physiosynth/datasets/record.py
        - ../../src/physiosynth/datasets/subject.py
        - ../../src/physiosynth/datasets/tasks.py
        - ../../src/physiosynth/dsp/_snap_to_qrs.py
        - ../../src/physiosynth/dsp/alignment.py
        - ../../src/physiosynth/dsp/artefacts.py
        - ../../src/physiosynth/dsp/beat_distance.py
        - ../../src/physiosynth/dsp/beats.py
        - ../../src/physiosynth/dsp/compiled.py
        - ../../src/physiosynth/dsp/copies.py
        - ../../src/physiosynth/dsp/detection.py
        - ../../src/physiosynth/dsp/events.py
        - ../../src/physiosynth/dsp/filters.py
        - ../../src/physiosynth/dsp/harmonise.py
        - ../../src/physiosynth/dsp/intervals.py
        - ../../src/physiosynth/dsp/leads.py
        - ../../src/physiosynth/dsp/peaks.py
        - ../../src/physiosynth/dsp/preprocessing.py
        - ../../src/physiosynth/dsp/quantiles.py
        - ../../src/physiosynth/dsp/quantiser.py
        - ../../src/physiosynth/dsp/repeats.py
        - ../../src/physiosynth/dsp/shapes.py
        - ../../src/physiosynth/dsp/wavelets.py
        - ../../src/physiosynth/dsp/windows.py
        - ../../src/physiosynth/layers/__init__.py
        - ../../src/physiosynth/layers/_memory.py
        - ../../src/physiosynth/layers/_recurrent.py
        - ../../src/physiosynth/layers/_recurrent_kernels.py
        - ../../src/physiosynth/layers/_triton.py
        - ../../src/physiosynth/layers/_vectors.py
        - ../../src/physiosynth/layers/gru.py
        - ../../src/physiosynth/layers/gru_cuda.py
        - ../../src/physiosynth/layers/gru_kernels.py
        - ../../src/physiosynth/layers/simd.py
        - ../../src/physiosynth/layers/tensors.py
        - ../../src/physiosynth/metrics/blocks.py
        - ../../src/physiosynth/metrics/bootstrap.py
        - ../../src/physiosynth/metrics/card.py
        - ../../src/physiosynth/metrics/cohort_summaries.py
        - ../../src/physiosynth/metrics/convnet.py
        - ../../src/physiosynth/metrics/copying.py
        - ../../src/physiosynth/metrics/cycle_rate.py
        - ../../src/physiosynth/metrics/distances.py
        - ../../src/physiosynth/metrics/features.py
        - ../../src/physiosynth/metrics/fidelity.py
        - ../../src/physiosynth/metrics/hrv.py
        - ../../src/physiosynth/metrics/mixture.py
        - ../../src/physiosynth/metrics/network.py
        - ../../src/physiosynth/metrics/privacy.py
        - ../../src/physiosynth/metrics/scorecard.py
        - ../../src/physiosynth/metrics/scorers/cohort_inputs.py
        - ../../src/physiosynth/metrics/scorers/cohorts.py
        - ../../src/physiosynth/metrics/scorers/controls.py
        - ../../src/physiosynth/metrics/scorers/inputs.py
        - ../../src/physiosynth/metrics/scorers/limits.py
        - ../../src/physiosynth/metrics/scorers/one_channel.py
        - ../../src/physiosynth/metrics/scorers/several_channels.py
        - ../../src/physiosynth/metrics/scorers/with_network.py
        - ../../src/physiosynth/metrics/two_sample.py
        - ../../src/physiosynth/metrics/utility.py
        - ../../src/physiosynth/metrics/vectors.py
        - ../../src/physiosynth/models/base.py
        - ../../src/physiosynth/models/batches.py
        - ../../src/physiosynth/models/continuous.py
        - ../../src/physiosynth/models/entry_points.py
        - ../../src/physiosynth/models/gru.py
        - ../../src/physiosynth/settings.py
        - ../../src/physiosynth/stages/denoise.py
        - ../../src/physiosynth/stages/download.py
        - ../../src/physiosynth/stages/evaluate.py
        - ../../src/physiosynth/stages/evaluators/_files.py
        - ../../src/physiosynth/stages/evaluators/prediction.py
        - ../../src/physiosynth/stages/evaluators/validation.py
        - ../../src/physiosynth/stages/folders.py
        - ../../src/physiosynth/stages/segment.py
        - ../../src/physiosynth/stages/segmenters/_cutting.py
        - ../../src/physiosynth/stages/segmenters/_own_data.py
        - ../../src/physiosynth/stages/segmenters/per_subject.py
        - ../../src/physiosynth/stages/train.py
        - ../../src/physiosynth/synthesis/storage.py
        - ../../src/physiosynth/training/callbacks.py
        - ../../src/physiosynth/training/checkpoints.py
        - ../../src/physiosynth/training/trainer.py
      outs:
        - outputs/searches/${key}:
            persist: true  # so that a sweep that was killed keeps its finished jobs

metrics:
  - results/ecg/metrics.json

plots:
  - results/ecg/losses.csv: {x: epoch, y: [train_loss, val_loss]}
  - results/ecg/error_by_epoch.csv:
      x: epoch
      y: [f1o01, f1o02, f1o03, f1o04, f1o05, f1y10]
      y_label: error on its own subject
  - results/ecg/figures
  - results/matrix/figures
