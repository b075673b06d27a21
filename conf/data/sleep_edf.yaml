# Sleep-EDF Expanded: chin EMG of 44 nights at 100 Hz, with sleep stages
_target_: physiosynth.datasets.physionet.records
slug: sleep-edfx
version: 1.0.0
# The telemetry study, since the cassette study keeps only a 1 Hz envelope of the EMG. A night is
# named after its hypnogram, whose first seven characters are those of its signal file.
records: [ST7011JP, ST7012JP, ST7021JM, ST7022JM, ST7041JO, ST7042JO, ST7051JA, ST7052JA, ST7061JR,
          ST7062JR, ST7071JA, ST7072JA, ST7081JW, ST7082JW, ST7091JE, ST7092JE, ST7101JE, ST7102JE,
          ST7111JE, ST7112JE, ST7121JE, ST7122JE, ST7131JR, ST7132JR, ST7141JE, ST7142JE, ST7151JA,
          ST7152JA, ST7161JM, ST7162JM, ST7171JA, ST7172JA, ST7181JR, ST7182JR, ST7191JR, ST7192JR,
          ST7201JO, ST7202JO, ST7211JJ, ST7212JJ, ST7221JA, ST7222JA, ST7241JO, ST7242JO]
files: ["sleep-telemetry/{record:.7}0-PSG.edf", "sleep-telemetry/{record}-Hypnogram.edf"]
channel: {emg: EMG submental, eeg: EEG Fpz-Cz}
marks: hypnogram
origin: real
seconds: null  # keeps only the start of each recording; null keeps all
person: "{record:.5}"  # 22 people, two nights each
