# Offline: five real minutes of ECG (MIT-BIH record 208), and simulated subjects of every signal
_target_: physiosynth.datasets.demo.records
simulated: 2
seconds: 300  # simulating ECG takes half as long for 240 or fewer
