# Chen 2018. Every run in params.yaml goes through the five stages; every sweep is one stage.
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
        - ../../src/physiosynth/datasets/record.py
        - ../../src/physiosynth/datasets/subject.py
        - ../../src/physiosynth/datasets/tasks.py
        - ../../src/physiosynth/dsp/artefacts.py
        - ../../src/physiosynth/dsp/compiled.py
        - ../../src/physiosynth/dsp/filters.py
        - ../../src/physiosynth/dsp/intervals.py
        - ../../src/physiosynth/dsp/preprocessing.py
        - ../../src/physiosynth/dsp/shapes.py
        - ../../src/physiosynth/dsp/windows.py
        - ../../src/physiosynth/metrics/distances.py
        - ../../src/physiosynth/metrics/features.py
        - ../../src/physiosynth/metrics/fidelity.py
        - ../../src/physiosynth/metrics/mixture.py
        - ../../src/physiosynth/metrics/vectors.py
        - ../../src/physiosynth/models/base.py
        - ../../src/physiosynth/models/batches.py
        - ../../src/physiosynth/models/dense_autoencoder.py
        - ../../src/physiosynth/models/entry_points.py
        - ../../src/physiosynth/models/latent.py
        - ../../src/physiosynth/models/mixture.py
        - ../../src/physiosynth/models/segment_model.py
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
        - ../../src/physiosynth/datasets
        - ../../src/physiosynth/dsp
        - ../../src/physiosynth/io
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

  sweep:
    foreach: ${sweeps}
    do:
      cmd:
        - >-
          physiosynth run -m profile=cpu
          ++data.origin=stand-in ++evaluate.figures=false ${item} out=outputs/sweeps/${key}
        - physiosynth compare outputs/sweeps/${key} --out results/${key}
      deps:
        - ../../conf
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
        - ../../src/physiosynth/dsp/artefacts.py
        - ../../src/physiosynth/dsp/compiled.py
        - ../../src/physiosynth/dsp/distortions.py
        - ../../src/physiosynth/dsp/emphasis.py
        - ../../src/physiosynth/dsp/filters.py
        - ../../src/physiosynth/dsp/intervals.py
        - ../../src/physiosynth/dsp/noise.py
        - ../../src/physiosynth/dsp/peaks.py
        - ../../src/physiosynth/dsp/preprocessing.py
        - ../../src/physiosynth/dsp/shapes.py
        - ../../src/physiosynth/dsp/wavelets.py
        - ../../src/physiosynth/dsp/windows.py
        - ../../src/physiosynth/metrics/bootstrap.py
        - ../../src/physiosynth/metrics/distances.py
        - ../../src/physiosynth/metrics/features.py
        - ../../src/physiosynth/metrics/fidelity.py
        - ../../src/physiosynth/metrics/mixture.py
        - ../../src/physiosynth/metrics/readout.py
        - ../../src/physiosynth/metrics/vectors.py
        - ../../src/physiosynth/models/base.py
        - ../../src/physiosynth/models/batches.py
        - ../../src/physiosynth/models/dense_autoencoder.py
        - ../../src/physiosynth/models/entry_points.py
        - ../../src/physiosynth/models/latent.py
        - ../../src/physiosynth/models/mixture.py
        - ../../src/physiosynth/models/segment_model.py
        - ../../src/physiosynth/settings.py
        - ../../src/physiosynth/stages/denoise.py
        - ../../src/physiosynth/stages/download.py
        - ../../src/physiosynth/stages/evaluate.py
        - ../../src/physiosynth/stages/evaluators/_files.py
        - ../../src/physiosynth/stages/evaluators/recognition.py
        - ../../src/physiosynth/stages/evaluators/validation.py
        - ../../src/physiosynth/stages/folders.py
        - ../../src/physiosynth/stages/segment.py
        - ../../src/physiosynth/stages/segmenters/_cutting.py
        - ../../src/physiosynth/stages/segmenters/distorted.py
        - ../../src/physiosynth/stages/train.py
        - ../../src/physiosynth/synthesis/storage.py
        - ../../src/physiosynth/training/callbacks.py
        - ../../src/physiosynth/training/checkpoints.py
        - ../../src/physiosynth/training/trainer.py
      outs:
        - outputs/sweeps/${key}:
            persist: true  # so that a sweep that was killed keeps its finished jobs

metrics:
  - results/binary_paper/metrics.json
  - results/multiclass_paper/metrics.json

plots:
  - results/binary_paper/figures
  - results/multiclass_paper/figures
