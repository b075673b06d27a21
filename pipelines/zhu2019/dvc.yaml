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
      - ../../src/physiosynth/datasets
      - ../../src/physiosynth/dsp
      - ../../src/physiosynth/io
      - ../../src/physiosynth/settings.py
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
      params:
        - outputs/settings/${item}_cnn/denoise.yaml:
        - outputs/raw/checksum.json:
      deps:
        - ../../src/physiosynth/datasets
        - ../../src/physiosynth/dsp
        - ../../src/physiosynth/io
        - ../../src/physiosynth/settings.py
        - ../../src/physiosynth/stages/denoise.py
        - ../../src/physiosynth/stages/folders.py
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
        - ../../src/physiosynth/datasets
        - ../../src/physiosynth/dsp
        - ../../src/physiosynth/io
        - ../../src/physiosynth/settings.py
        - ../../src/physiosynth/stages/folders.py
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
      params:
        - outputs/settings/${key}/train.yaml:
        - outputs/${item.defaults.recipe}/segments/checksum.json:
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
        - ../../src/physiosynth/layers
        - ../../src/physiosynth/metrics/distances.py
        - ../../src/physiosynth/metrics/features.py
        - ../../src/physiosynth/metrics/fidelity.py
        - ../../src/physiosynth/metrics/mixture.py
        - ../../src/physiosynth/metrics/vectors.py
        - ../../src/physiosynth/models/_averaging.py
        - ../../src/physiosynth/models/_dropout.py
        - ../../src/physiosynth/models/base.py
        - ../../src/physiosynth/models/batches.py
        - ../../src/physiosynth/models/discriminators.py
        - ../../src/physiosynth/models/entry_points.py
        - ../../src/physiosynth/models/gan.py
        - ../../src/physiosynth/models/generators.py
        - ../../src/physiosynth/models/latent.py
        - ../../src/physiosynth/models/mixture.py
        - ../../src/physiosynth/models/recurrent_autoencoder.py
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
        outputs/${item.defaults.recipe}/segments outputs/${key}/trained outputs/${key}/result
      params:
        - outputs/settings/${key}/evaluate.yaml:
        - outputs/${item.defaults.recipe}/segments/checksum.json:
        - outputs/${key}/trained/checksum.json:
      deps:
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

  sweep:
    foreach: ${sweeps}
    do:
      cmd: >-
        physiosynth run -m profile=cpu ${training} evaluate.controls=false "evaluate.lengths=[]"
        ${item}
        out=outputs/sweeps/${key}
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
        - ../../src/physiosynth/dsp/_snap_to_qrs.py
        - ../../src/physiosynth/dsp/alignment.py
        - ../../src/physiosynth/dsp/artefacts.py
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
        - ../../src/physiosynth/dsp/repeats.py
        - ../../src/physiosynth/dsp/shapes.py
        - ../../src/physiosynth/dsp/wavelets.py
        - ../../src/physiosynth/dsp/windows.py
        - ../../src/physiosynth/layers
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
        - ../../src/physiosynth/models/_averaging.py
        - ../../src/physiosynth/models/_dropout.py
        - ../../src/physiosynth/models/base.py
        - ../../src/physiosynth/models/batches.py
        - ../../src/physiosynth/models/discriminators.py
        - ../../src/physiosynth/models/entry_points.py
        - ../../src/physiosynth/models/gan.py
        - ../../src/physiosynth/models/generators.py
        - ../../src/physiosynth/models/latent.py
        - ../../src/physiosynth/models/mixture.py
        - ../../src/physiosynth/models/recurrent_autoencoder.py
        - ../../src/physiosynth/models/segment_model.py
        - ../../src/physiosynth/settings.py
        - ../../src/physiosynth/stages/denoise.py
        - ../../src/physiosynth/stages/download.py
        - ../../src/physiosynth/stages/evaluate.py
        - ../../src/physiosynth/stages/evaluators/_files.py
        - ../../src/physiosynth/stages/evaluators/segments.py
        - ../../src/physiosynth/stages/evaluators/validation.py
        - ../../src/physiosynth/stages/folders.py
        - ../../src/physiosynth/stages/segment.py
        - ../../src/physiosynth/stages/segmenters/_cutting.py
        - ../../src/physiosynth/stages/segmenters/pooled.py
        - ../../src/physiosynth/stages/train.py
        - ../../src/physiosynth/synthesis/storage.py
        - ../../src/physiosynth/training/callbacks.py
        - ../../src/physiosynth/training/checkpoints.py
        - ../../src/physiosynth/training/trainer.py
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

  compare_seed:
    foreach: ${seeds}
    do:
      cmd: physiosynth compare outputs/${item}/result --out results/${key}
      deps:
        - outputs/${item}/result

  join_seeds:
    cmd: >-
      python ../join_seeds.py --out results/paper_seeds
      results/paper_seed0 results/paper_seed1 results/paper_seed2
    deps:
      - results/paper_seed0
      - results/paper_seed1
      - results/paper_seed2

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
      - ../../src/physiosynth/datasets
      - ../../src/physiosynth/dsp
      - ../../src/physiosynth/io
      - ../../src/physiosynth/metrics
      - ../../src/physiosynth/models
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
      - ../../src/physiosynth/report/published.py
      - ../../src/physiosynth/report/report.html
      - ../../src/physiosynth/report/results.py
      - ../../src/physiosynth/report/scored_runs.py
      - ../../src/physiosynth/report/verdicts.py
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
      - ../../src/physiosynth/datasets
      - ../../src/physiosynth/dsp
      - ../../src/physiosynth/io
      - ../../src/physiosynth/metrics
      - ../../src/physiosynth/models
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
      - ../../src/physiosynth/report/published.py
      - ../../src/physiosynth/report/report.html
      - ../../src/physiosynth/report/results.py
      - ../../src/physiosynth/report/scored_runs.py
      - ../../src/physiosynth/report/verdicts.py
      - ../../src/physiosynth/settings.py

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
          physiosynth run -m experiment=zhu2019/gan profile=cpu evaluate=validation
          ${search_training} ${item} out=outputs/searches/${key}
        - physiosynth compare outputs/searches/${key} --out results/search_${key}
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
        - ../../src/physiosynth/dsp/_snap_to_qrs.py
        - ../../src/physiosynth/dsp/alignment.py
        - ../../src/physiosynth/dsp/artefacts.py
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
        - ../../src/physiosynth/dsp/repeats.py
        - ../../src/physiosynth/dsp/shapes.py
        - ../../src/physiosynth/dsp/wavelets.py
        - ../../src/physiosynth/dsp/windows.py
        - ../../src/physiosynth/layers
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
        - ../../src/physiosynth/models/_averaging.py
        - ../../src/physiosynth/models/_dropout.py
        - ../../src/physiosynth/models/base.py
        - ../../src/physiosynth/models/batches.py
        - ../../src/physiosynth/models/discriminators.py
        - ../../src/physiosynth/models/entry_points.py
        - ../../src/physiosynth/models/gan.py
        - ../../src/physiosynth/models/generators.py
        - ../../src/physiosynth/models/latent.py
        - ../../src/physiosynth/models/mixture.py
        - ../../src/physiosynth/models/recurrent_autoencoder.py
        - ../../src/physiosynth/models/segment_model.py
        - ../../src/physiosynth/settings.py
        - ../../src/physiosynth/stages/denoise.py
        - ../../src/physiosynth/stages/download.py
        - ../../src/physiosynth/stages/evaluate.py
        - ../../src/physiosynth/stages/evaluators/_files.py
        - ../../src/physiosynth/stages/evaluators/segments.py
        - ../../src/physiosynth/stages/evaluators/validation.py
        - ../../src/physiosynth/stages/folders.py
        - ../../src/physiosynth/stages/segment.py
        - ../../src/physiosynth/stages/segmenters/_cutting.py
        - ../../src/physiosynth/stages/segmenters/pooled.py
        - ../../src/physiosynth/stages/train.py
        - ../../src/physiosynth/synthesis/storage.py
        - ../../src/physiosynth/training/callbacks.py
        - ../../src/physiosynth/training/checkpoints.py
        - ../../src/physiosynth/training/trainer.py
      outs:
        - outputs/searches/${key}:
            persist: true  # so that a sweep that was killed keeps its finished jobs

metrics:
  - results/paper_cnn/metrics.json
  - results/tuned_cnn/metrics.json

plots:
  - results/sweep_cnn/curves.csv:
      x: epoch
      y: [discriminator_loss, generator_loss]
  - results/paper_cnn/figures
  - results/tuned_cnn/figures
