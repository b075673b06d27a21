# BIDMC: PPG, respiration and ECG in intensive care, 53 recordings of 8 minutes at 125 Hz
_target_: physiosynth.datasets.physionet.records
slug: bidmc
version: 1.0.0
records: [bidmc_01, bidmc_02, bidmc_03, bidmc_04, bidmc_05, bidmc_06, bidmc_07, bidmc_08, bidmc_09,
          bidmc_10, bidmc_11, bidmc_12, bidmc_13, bidmc_14, bidmc_15, bidmc_16, bidmc_17, bidmc_18,
          bidmc_19, bidmc_20, bidmc_21, bidmc_22, bidmc_23, bidmc_24, bidmc_25, bidmc_26, bidmc_27,
          bidmc_28, bidmc_29, bidmc_30, bidmc_31, bidmc_32, bidmc_33, bidmc_34, bidmc_35, bidmc_36,
          bidmc_37, bidmc_38, bidmc_39, bidmc_40, bidmc_41, bidmc_42, bidmc_43, bidmc_44, bidmc_45,
          bidmc_46, bidmc_47, bidmc_48, bidmc_49, bidmc_50, bidmc_51, bidmc_52, bidmc_53]
files: ["bidmc_csv/{record}_Signals.csv", "bidmc_csv/{record}_Breaths.csv"]
channel: {ppg: PLETH, resp: RESP, ecg: II}
marks: breaths
origin: real
seconds: null  # keeps only the start of each recording; null keeps all
# Reported to share a MIMIC II patient; the CSV files do not show it.
same_person: [[bidmc_06, bidmc_07, bidmc_08, bidmc_09], [bidmc_20, bidmc_21, bidmc_22, bidmc_23],
              [bidmc_38, bidmc_39]]
