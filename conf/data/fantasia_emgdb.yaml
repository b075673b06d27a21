# ECG and respiration from Fantasia, with EMG from emgdb as a stand-in
defaults:
  - fantasia@ecg
  - fantasia@resp
  - emgdb@emg
