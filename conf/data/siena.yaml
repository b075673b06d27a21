# Siena Scalp EEG: 41 recordings of 14 people with epilepsy at 512 Hz, with seizure times
_target_: physiosynth.datasets.physionet.records
slug: siena-scalp-eeg
version: 1.0.0
# One file is up to 2.1 GB: choose a few with data.records.
records: [PN00-1, PN00-2, PN00-3, PN00-4, PN00-5, PN01-1, PN03-1, PN03-2, PN05-2, PN05-3, PN05-4,
          PN06-1, PN06-2, PN06-3, PN06-4, PN06-5, PN07-1, PN09-1, PN09-2, PN09-3, PN10-10, PN10-1,
          PN10-2, PN10-3, PN10-4.5.6, PN10-7.8.9, PN11-1, PN12-1.2, PN12-3, PN12-4, PN13-1, PN13-2,
          PN13-3, PN14-1, PN14-2, PN14-3, PN14-4, PN16-1, PN16-2, PN17-1, PN17-2]
files: ["{record:.4}/{record}.edf", "{record:.4}/Seizures-list-{record:.4}.txt"]
channel: {eeg: EEG Fp1}
marks: seizures
origin: real
seconds: null  # keeps only the start of each recording; null keeps all
person: "{record:.4}"
