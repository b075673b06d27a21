# The benchmark's tables in results/, from the weights that the other pipelines keep.
vars:
  - rows.yaml

stages:
  peer:
    foreach: [neurokit2_beats, neurokit2_ecg12, pulse2pulse]
    do:
      desc: An outside generator's samples. Pulse2Pulse needs `pip install deepfake-ecg`.
      cmd: python ../../benchmarks/peers.py ${item} outputs/${item}.npz
      deps:
        - ../../benchmarks/peers.py
      outs:
        - outputs/${item}.npz

  row:
    foreach: ${rows}
    do:
      cmd: python rows.py ${key}
      params:
        - rows.yaml:
            - rows.${key}
      deps:
        - ${item.from}
        - ../../src/physiosynth/benchmark
        - ../../src/physiosynth/dsp
        - ../../src/physiosynth/metrics
        - ../../src/physiosynth/models
        - ../../src/physiosynth/synthesis
