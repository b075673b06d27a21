# ECG and respiration from fantasia_excerpt, with EMG from emgdb as a stand-in
defaults:
  - fantasia_excerpt@ecg
  - fantasia_excerpt@resp
  - emgdb@emg
