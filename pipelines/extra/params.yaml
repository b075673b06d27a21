# `defaults` picks config groups from conf/; the other keys override values.
runs:
  flow:
    defaults: {experiment: extra/flow, profile: cpu, recipe: tuned}
  flow_start:  # one update, so nothing but the mixture that the flow starts from
    defaults: {experiment: extra/flow, profile: cpu, recipe: tuned, evaluate: segments}
    name: the flow's mixture alone
    model: {batches_per_epoch: 1}
    trainer: {max_epochs: 1}
    evaluate: {controls: false}
  flow_ppg:
    defaults: {experiment: extra/flow_ppg, profile: cpu, recipe: tuned}
  flow_resp:
    defaults: {experiment: extra/flow_resp, profile: cpu, recipe: tuned}
  flow_eeg:
    defaults: {experiment: extra/flow_eeg, profile: cpu, recipe: tuned}
    data: {records: [S001R01, S001R02]}
  flow_emg:
    defaults: {experiment: extra/flow_emg, profile: cpu, recipe: tuned, data: emgdb}

  identify:
    defaults: {experiment: extra/identify, profile: cpu, data: fantasia_excerpt}
  identify_mitdb:  # the first 20 records that are not paced
    defaults: {experiment: extra/identify, profile: cpu, data: mitdb}
    data: &twenty
      records: [100, 101, 103, 105, 106, 108, 109, 111, 112, 113,
                114, 115, 116, 117, 118, 119, 121, 122, 123, 124]
    evaluate: {queries: 25}
  scan:
    defaults: {experiment: extra/scan, profile: cpu}
  repair:
    defaults: {experiment: extra/repair, profile: cpu, data: fantasia_excerpt}

  # Whole recordings. The baseline gets the updates that `fit --model gru` makes in a minute.
  # The three largest runs go without it, as it would more than double their time.
  whole_fantasia:
    defaults: {experiment: extra/whole, profile: cpu}
  whole_mitdb:  # 107 is paced, and 201 has atrial fibrillation
    defaults: {experiment: extra/whole, profile: cpu, data: mitdb}
    data: {records: [100, 103, 107, 119, 201, 208, 212, 233], channels: all}
  whole_bidmc:
    defaults: {experiment: extra/whole, profile: cpu, data: bidmc}
    data:
      records: [bidmc_01, bidmc_02, bidmc_03, bidmc_04, bidmc_05, bidmc_06]
      channels: [II, PLETH, RESP]
  whole_eeg:
    defaults: {experiment: extra/whole, profile: cpu, data: eegmmidb}
    signal: eeg
    data:
      records: [S001R01, S001R02]
      channels: [F3, F4, C3, C4, P3, P4, O1, O2]
    evaluate: &baseline {gru_updates: 2560}
  whole_emg:
    defaults: {experiment: extra/whole, profile: cpu, data: emgdb}
    signal: emg
    data: {origin: real}
    evaluate: *baseline

  # identify, scan and repair with the models that `fit` makes in a minute, of each first third
  fit_identify:
    defaults: &fit {experiment: extra/fit, profile: cpu, recipe: tuned, segment: per_subject,
                    data: fantasia_excerpt, evaluate: identify, fit: whole}
    trainer: &short {max_epochs: 40}
  fit_identify_gru:
    defaults: {<<: *fit, fit: gru}
  fit_identify_mitdb:
    defaults: {<<: *fit, data: mitdb}
    data: *twenty
    trainer: *short
    evaluate: {queries: 25}
  fit_identify_mitdb_gru:
    defaults: {<<: *fit, data: mitdb, fit: gru}
    data: *twenty
    evaluate: {queries: 25}
  fit_scan:
    defaults: {<<: *fit, data: mitdb, evaluate: scan}
    data: &eight {records: [106, 116, 201, 203, 210, 213, 215, 223]}
    trainer: *short
  fit_scan_gru:
    defaults: {<<: *fit, data: mitdb, evaluate: scan, fit: gru}
    data: *eight
  fit_repair:
    defaults: {<<: *fit, evaluate: repair}
    trainer: *short
  fit_repair_gru:
    defaults: {<<: *fit, evaluate: repair, fit: gru}

  # For the leaderboard, on the same beats: Hazra's generator
  short_synsiggan:
    defaults: {experiment: zhu2019/gan, profile: cpu, recipe: tuned}
    name: SynSigGAN
    model: {batches_per_epoch: 100, generator: {kind: bigridlstm, hidden_size: 64}}
    evaluate: {controls: false}

# The runs that results/ holds, each with the figures and the models to keep.
published:
  flow: {figures: "segments,augmentation", models: "*"}
  flow_start: {figures: "", models: "*"}
  flow_ppg: {figures: "segments", models: ""}
  flow_resp: {figures: "", models: ""}
  flow_eeg: {figures: "", models: ""}
  flow_emg: {figures: "", models: ""}
  identify: {figures: "", models: ""}
  identify_mitdb: {figures: "identify", models: ""}
  scan: {figures: "scan-215", models: ""}
  repair: {figures: "repair-f1y10", models: ""}
  whole_fantasia: {figures: "whole-f1o01", models: ""}
  whole_mitdb: {figures: "whole-119,whole-201", models: ""}
  whole_bidmc: {figures: "whole-bidmc_01", models: ""}
  whole_eeg: {figures: "whole-S001R02", models: ""}
  whole_emg: {figures: "whole-emg_healthy", models: ""}
  fit_identify: {figures: "", models: ""}
  fit_identify_gru: {figures: "", models: ""}
  fit_identify_mitdb: {figures: "", models: ""}
  fit_identify_mitdb_gru: {figures: "", models: ""}
  fit_scan: {figures: "", models: ""}
  fit_scan_gru: {figures: "", models: ""}
  fit_repair: {figures: "", models: ""}
  fit_repair_gru: {figures: "", models: ""}
  short_synsiggan: {figures: "", models: "*"}
