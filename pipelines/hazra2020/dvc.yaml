# Hazra 2020 on four signals. The rows of Table 4 share their segments.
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
    foreach: ${prepared}
    do:
      cmd: physiosynth stage download outputs/settings/${item}/download.yaml outputs/${item}/raw
      params:
        - outputs/settings/${item}/download.yaml:
      deps:
        - ../../src/physiosynth/datasets
        - ../../src/physiosynth/dsp
        - ../../src/physiosynth/io
        - ../../src/physiosynth/settings.py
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
      params:
        - outputs/settings/${item}/denoise.yaml:
        - outputs/${item}/raw/checksum.json:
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
    foreach: ${prepared}
    do:
      cmd: >-
        physiosynth stage segment outputs/settings/${item}/segment.yaml
        outputs/${item}/denoised outputs/${item}/segments
      params:
        - outputs/settings/${item}/segment.yaml:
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
    foreach: ${segments_from}
    do:
      cmd: >-
        physiosynth stage train outputs/settings/${key}/train.yaml
        outputs/${item}/segments outputs/${key}/trained
      params:
        - outputs/settings/${key}/train.yaml:
        - outputs/${item}/segments/checksum.json:
      deps:
        - ../../src/physiosynth/datasets/record.py
        - ../../src/physiosynth/datasets/subject.py
        - ../../src/physiosynth/datasets/tasks.py
        - ../../src/physiosynth/dsp/artefacts.py
        - ../../src/physiosynth/dsp/compiled.py
        - ../../src/physiosynth/dsp/denoisers.py
        - ../../src/physiosynth/dsp/filters.py
        - ../../src/physiosynth/dsp/intervals.py
        - ../../src/physiosynth/dsp/noise.py
        - ../../src/physiosynth/dsp/preprocessing.py
        - ../../src/physiosynth/dsp/shapes.py
        - ../../src/physiosynth/dsp/wavelets.py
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
        - ../../src/physiosynth/models/denoiser_search.py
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
    foreach: ${segments_from}
    do:
      cmd: >-
        physiosynth stage evaluate outputs/settings/${key}/evaluate.yaml
        outputs/${item}/segments outputs/${key}/trained outputs/${key}/result
      params:
        - outputs/settings/${key}/evaluate.yaml:
        - outputs/${item}/segments/checksum.json:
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
        physiosynth run -m profile=cpu ${training} ${item}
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
        - ../../src/physiosynth/dsp/denoisers.py
        - ../../src/physiosynth/dsp/detection.py
        - ../../src/physiosynth/dsp/events.py
        - ../../src/physiosynth/dsp/filters.py
        - ../../src/physiosynth/dsp/harmonise.py
        - ../../src/physiosynth/dsp/intervals.py
        - ../../src/physiosynth/dsp/leads.py
        - ../../src/physiosynth/dsp/noise.py
        - ../../src/physiosynth/dsp/peaks.py
        - ../../src/physiosynth/dsp/preprocessing.py
        - ../../src/physiosynth/dsp/quantiles.py
        - ../../src/physiosynth/dsp/repeats.py
        - ../../src/physiosynth/dsp/segmentation.py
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
        - ../../src/physiosynth/models/denoiser_search.py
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
        - ../../src/physiosynth/stages/evaluators/by_class.py
        - ../../src/physiosynth/stages/evaluators/denoising.py
        - ../../src/physiosynth/stages/evaluators/privacy.py
        - ../../src/physiosynth/stages/evaluators/segments.py
        - ../../src/physiosynth/stages/evaluators/validation.py
        - ../../src/physiosynth/stages/folders.py
        - ../../src/physiosynth/stages/segment.py
        - ../../src/physiosynth/stages/segmenters/_cutting.py
        - ../../src/physiosynth/stages/segmenters/by_class.py
        - ../../src/physiosynth/stages/segmenters/noisy.py
        - ../../src/physiosynth/stages/segmenters/pooled.py
        - ../../src/physiosynth/stages/train.py
        - ../../src/physiosynth/synthesis/storage.py
        - ../../src/physiosynth/training/callbacks.py
        - ../../src/physiosynth/training/checkpoints.py
        - ../../src/physiosynth/training/trainer.py
      outs:
        - outputs/sweeps/${key}:
            persist: true  # so that a sweep that was killed keeps its finished jobs

  table4:
    cmd: >-
      physiosynth compare --out results/table4
      outputs/sweeps/bigridlstm_cnn
      outputs/sweeps/bilstm_cnn
      outputs/sweeps/bilstm_gru
      outputs/sweeps/bilstm_mlp
      outputs/sweeps/birnn_cnn
      outputs/sweeps/rnn_autoencoders
      outputs/sweeps/lstm_autoencoders
    deps:
      - outputs/sweeps/bigridlstm_cnn
      - outputs/sweeps/bilstm_cnn
      - outputs/sweeps/bilstm_gru
      - outputs/sweeps/bilstm_mlp
      - outputs/sweeps/birnn_cnn
      - outputs/sweeps/rnn_autoencoders
      - outputs/sweeps/lstm_autoencoders

  generators:
    cmd: >-
      physiosynth compare --out results/generators
      outputs/sweeps/bigridlstm_cnn
      outputs/sweeps/bilstm_cnn
      outputs/sweeps/birnn_cnn
    deps:
      - outputs/sweeps/bigridlstm_cnn
      - outputs/sweeps/bilstm_cnn
      - outputs/sweeps/birnn_cnn

  discriminators:
    cmd: >-
      physiosynth compare --out results/discriminators
      outputs/sweeps/bigridlstm_cnn
      outputs/sweeps/bigridlstm_gru
      outputs/sweeps/bigridlstm_lstm
      outputs/sweeps/bigridlstm_mlp
    deps:
      - outputs/sweeps/bigridlstm_cnn
      - outputs/sweeps/bigridlstm_gru
      - outputs/sweeps/bigridlstm_lstm
      - outputs/sweeps/bigridlstm_mlp

  privacy:
    cmd: >-
      physiosynth compare --out results/privacy
      outputs/sweeps/privacy_ecg
      outputs/sweeps/privacy_ppg
    deps:
      - outputs/sweeps/privacy_ecg
      - outputs/sweeps/privacy_ppg

  untrained_losses:
    cmd: physiosynth compare outputs/untrained_paper_ecg/result --out results/untrained_losses
    deps:
      - outputs/untrained_paper_ecg/result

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
          physiosynth run -m profile=cpu evaluate=validation ${search_training} ${item}
          out=outputs/searches/${key}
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
        - ../../src/physiosynth/dsp/denoisers.py
        - ../../src/physiosynth/dsp/detection.py
        - ../../src/physiosynth/dsp/events.py
        - ../../src/physiosynth/dsp/filters.py
        - ../../src/physiosynth/dsp/harmonise.py
        - ../../src/physiosynth/dsp/intervals.py
        - ../../src/physiosynth/dsp/leads.py
        - ../../src/physiosynth/dsp/noise.py
        - ../../src/physiosynth/dsp/peaks.py
        - ../../src/physiosynth/dsp/preprocessing.py
        - ../../src/physiosynth/dsp/quantiles.py
        - ../../src/physiosynth/dsp/repeats.py
        - ../../src/physiosynth/dsp/segmentation.py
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
        - ../../src/physiosynth/models/denoiser_search.py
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
        - ../../src/physiosynth/stages/evaluators/by_class.py
        - ../../src/physiosynth/stages/evaluators/denoising.py
        - ../../src/physiosynth/stages/evaluators/privacy.py
        - ../../src/physiosynth/stages/evaluators/segments.py
        - ../../src/physiosynth/stages/evaluators/validation.py
        - ../../src/physiosynth/stages/folders.py
        - ../../src/physiosynth/stages/segment.py
        - ../../src/physiosynth/stages/segmenters/_cutting.py
        - ../../src/physiosynth/stages/segmenters/by_class.py
        - ../../src/physiosynth/stages/segmenters/noisy.py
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
  - results/paper_ecg/metrics.json
  - results/paper_ppg/metrics.json
  - results/paper_eeg/metrics.json
  - results/paper_emg/metrics.json

plots:
  - results/paper_ecg/figures
  - results/table4/losses.png
