# Examples of Electromyograms: three needle EMGs at 4 kHz, a stand-in for surface EMG
_target_: physiosynth.datasets.physionet.records
slug: emgdb
version: 1.0.0
records: [emg_healthy, emg_myopathy, emg_neuropathy]
files: ["{record}.hea", "{record}.dat"]
channel: {emg: EMG}
annotator: null
origin: stand-in
seconds: null  # keeps only the start of each recording; null keeps all
