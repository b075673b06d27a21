# What the user docs of the releases show, and the `_target_`s in their run folders and model files.
# A release adds to these lists, and nothing leaves them.
names: [physiosynth.InputError, physiosynth.Recording, physiosynth.Segments, physiosynth.applications.fit.fit,
  physiosynth.applications.identify.identify, physiosynth.applications.repair.repair, physiosynth.applications.scan.scan,
  physiosynth.datasets.physionet.records, physiosynth.datasets.record.Record, physiosynth.dsp.peaks.r_peaks,
  physiosynth.errors, physiosynth.errors.InputError, physiosynth.errors.require_positive, physiosynth.fit,
  physiosynth.identify, physiosynth.io, physiosynth.io.cohort.list_cohort, physiosynth.io.cohort.write_cohort,
  physiosynth.io.read, physiosynth.io.read_any, physiosynth.io.read_channels, physiosynth.io.recording.Recording,
  physiosynth.io.segments.Segments, physiosynth.io.write, physiosynth.layers.GRU, physiosynth.layers.LSTM,
  physiosynth.layers.grid_lstm.BiGridLSTM, physiosynth.load, physiosynth.metrics.card.Scorecard, physiosynth.metrics.scorecard.score,
  physiosynth.models, physiosynth.models.base.Model, physiosynth.models.base.SignalInfo, physiosynth.models.cohort.CohortSynthesiser,
  physiosynth.models.file.load, physiosynth.models.segment_model, physiosynth.models.segment_model.Batch,
  physiosynth.models.segment_model.SegmentModel, physiosynth.models.whole.RecordingSynthesiser, physiosynth.read,
  physiosynth.repair, physiosynth.scan, physiosynth.score, physiosynth.tracking.store, physiosynth.tracking.store.tracking_uri,
  physiosynth.write]
flags:
  generate: [--out, --seconds, --count, --label, --seed, --heart-rate, --ectopic, --beats]
  fit: [--out, --signal, --channel, --rate, --model, --minutes, --seed, --segments, --recording, --channels,
    --updates, --cohort, --labels, --picture]
  score: [--train, --test, --signal, --channel, --rate, --window, --no-controls, --seed, --json, --html,
    --channels, --segments, --recording, --labels]
  plot: [--out, --start, --seconds, --channel, --channels, --rate, --segments, --recording]
  inspect: [--rate, --json, --segments, --recording]
  convert: [--out, --channel, --rate, --channels, --segments, --recording, --annotator]
  identify: [--channel, --rate, --json]
  scan: [--out, --channel, --rate, --threshold, --picture]
  repair: [--out, --intervals, --channel, --rate, --seed]
  list: []
  run: []
  ui: [--port]
  report: [--out]
  compare: [--out]
  export: [--out, --figures]
  stage: []
options:
  data: [ahadb, apnea_ecg, bidmc, chapman, chfdb, cohort, demo, eegmmidb, emgdb, fantasia, fantasia_emgdb,
    fantasia_excerpt, fantasia_excerpt_emgdb, files, mitdb, nstdb, ptb_xl, siena, sleep_edf]
  denoise: [wavelet]
  evaluate: [augmentation, privacy, validation]
  experiment: [belo2017/ecg, belo2017/emg, belo2017/matrix, belo2017/resp, chen2018/binary, chen2018/multiclass,
    extra/cohort, extra/fit, extra/flow, extra/flow_ppg, extra/identify, extra/mixture, extra/own_data,
    extra/whole, hazra2020/autoencoder, hazra2020/denoising, hazra2020/ecg, zhu2019/autoencoder, zhu2019/gan]
  fit: [flow]
  model: [mixture]
  model/autoencoder: [lstm_ae, lstm_vae, rnn_ae, rnn_vae]
  model/discriminator: [cnn, gru, lstm, mlp]
  model/penalty: [sparse, variational]
  profile: [cpu, demo, full]
  recipe: [paper, tuned]
  segment: [zhu2019/paper, zhu2019/tuned]
  segment/noise: [paper]
  trainer: [ddp, gpu]
keys:
  experiment=hazra2020/ecg: [data.annotator, data.channel, data.origin, data.records, data.same_person,
    data.seconds, data.version, evaluate.controls, experiment, model.batch_size, model.batches_per_epoch,
    model.betas, model.generator.kind, model.kl_weight, model.learning_rate, model.per_class, model.saturating,
    name, out, profile, recipe, seed, segment.by, segment.fewest, segment.separate, segment.types,
    segment.unseen, signal, trainer.accelerator, trainer.checkpoint_seconds, trainer.gradient_clip_val,
    trainer.keep, trainer.lightning, trainer.max_epochs, trainer.monitor, trainer.patience, trainer.snapshot_epochs,
    trainer.workers]
  experiment=chen2018/binary: [model.activation, model.hidden_sizes, segment.detector, segment.emphasis,
    segment.emphasis.centre, segment.several, segment.split, segment.zero]
  experiment=extra/own_data: [data.channels, data.paths, data.rate, evaluate.scorecard_seconds, evaluate.seconds,
    evaluate.windows, model.hidden_size, model.value_range]
  experiment=extra/cohort: [data.folders, data.max_records, model.components]
  experiment=extra/flow_eeg: [data.person, segment.lengths]
  experiment=extra/flow: [evaluate.share]
  data=demo: [data.simulated]
  trainer=ddp: [trainer.lightning.devices]
targets: [physiosynth.datasets.cohorts.chapman, physiosynth.datasets.cohorts.folder, physiosynth.datasets.cohorts.ptb_xl,
  physiosynth.datasets.demo.records, physiosynth.datasets.files.records, physiosynth.datasets.physionet.records,
  physiosynth.dsp.filters.smooth, physiosynth.dsp.filters.unchanged, physiosynth.dsp.wavelets.denoise,
  physiosynth.models.cohort.CohortSynthesiser, physiosynth.models.denoiser_search.DenoiserSearch,
  physiosynth.models.dense_autoencoder.DenseAutoencoder, physiosynth.models.flow.Flow, physiosynth.models.gan.GAN,
  physiosynth.models.gru.GRUSynthesiser, physiosynth.models.mixture.MixtureModel, physiosynth.models.recurrent_autoencoder.RecurrentAutoencoder,
  physiosynth.models.whole.RecordingSynthesiser, physiosynth.stages.evaluators.augmentation.evaluate,
  physiosynth.stages.evaluators.by_class.evaluate, physiosynth.stages.evaluators.cohort.evaluate,
  physiosynth.stages.evaluators.denoising.evaluate, physiosynth.stages.evaluators.identify.evaluate,
  physiosynth.stages.evaluators.prediction.evaluate, physiosynth.stages.evaluators.privacy.evaluate,
  physiosynth.stages.evaluators.recognition.evaluate, physiosynth.stages.evaluators.repair.evaluate,
  physiosynth.stages.evaluators.scan.evaluate, physiosynth.stages.evaluators.segments.evaluate, physiosynth.stages.evaluators.validation.evaluate,
  physiosynth.stages.evaluators.whole.evaluate, physiosynth.stages.segmenters.blocks.blocks, physiosynth.stages.segmenters.by_class.beats,
  physiosynth.stages.segmenters.by_class.states, physiosynth.stages.segmenters.cohort.cohort, physiosynth.stages.segmenters.distorted.segments,
  physiosynth.stages.segmenters.noisy.windows, physiosynth.stages.segmenters.normal.windows, physiosynth.stages.segmenters.per_subject.windows,
  physiosynth.stages.segmenters.pooled.beats, physiosynth.stages.segmenters.pooled.windows]
filters: [physiosynth.dsp.filters.smooth, physiosynth.dsp.filters.unchanged, physiosynth.dsp.denoisers.low_pass,
  physiosynth.dsp.denoisers.fft, physiosynth.dsp.denoisers.stft, physiosynth.dsp.denoisers.wigner_ville,
  physiosynth.dsp.denoisers.lms, physiosynth.dsp.denoisers.frequency_adaptive, physiosynth.dsp.wavelets.denoise]
