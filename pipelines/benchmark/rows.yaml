# The rows to publish. `from` is a result with its weights, a file, or rows.py for a `baseline`.
rows:
  training_beats: {task: beats, name: The training beats, from: rows.py, baseline: training data}
  class_means: {task: beats, name: The mean beat of each class, from: rows.py, baseline: class means}
  noise_beats: {task: beats, name: White noise, from: rows.py, baseline: noise}
  neurokit2_beats:
    {task: beats, name: NeuroKit2, from: outputs/neurokit2_beats.npz, note: sinus rhythm only}
  flow: {task: beats, name: Flow, from: ../extra/results/flow}
  flow_start: {task: beats, name: "Flow, its mixture alone", from: ../extra/results/flow_start}
  tuned_mixture: {task: beats, name: Mixture, from: ../zhu2019/results/tuned_mixture}
  tuned_cnn: {task: beats, name: BiLSTM-CNN, from: ../zhu2019/results/tuned_cnn}
  tuned_pretraining:
    {task: beats, name: "BiLSTM-CNN, pretraining only", from: ../zhu2019/results/tuned_pretraining}
  tuned_adversarial:
    {task: beats, name: "BiLSTM-CNN, adversarial only", from: ../zhu2019/results/tuned_adversarial}
  short_cnn: {task: beats, name: "BiLSTM-CNN, short", from: ../zhu2019/results/short_cnn}
  short_mlp: {task: beats, name: "BiLSTM-MLP, short", from: ../zhu2019/results/short_mlp}
  short_lstm: {task: beats, name: "BiLSTM-LSTM, short", from: ../zhu2019/results/short_lstm}
  short_gru: {task: beats, name: "BiLSTM-GRU, short", from: ../zhu2019/results/short_gru}
  short_rnn_ae: {task: beats, name: "RNN-AE, short", from: ../zhu2019/results/short_rnn_ae}
  short_lstm_ae: {task: beats, name: "LSTM-AE, short", from: ../zhu2019/results/short_lstm_ae}
  short_rnn_vae: {task: beats, name: "RNN-VAE, short", from: ../zhu2019/results/short_rnn_vae}
  short_lstm_vae: {task: beats, name: "LSTM-VAE, short", from: ../zhu2019/results/short_lstm_vae}
  short_synsiggan: {task: beats, name: "SynSigGAN, short", from: ../extra/results/short_synsiggan}

  training_people: {task: ecg12, name: The training people, from: rows.py, baseline: training data}
  noise_ecg12: {task: ecg12, name: White noise, from: rows.py, baseline: noise}
  ecg12: {task: ecg12, name: ecg12, from: ../../src/physiosynth/models/shipped/ecg12.safetensors}
  neurokit2_ecg12:
    {task: ecg12, name: NeuroKit2, from: outputs/neurokit2_ecg12.npz, note: sinus rhythm only}
  pulse2pulse:
    task: ecg12
    name: Pulse2Pulse
    from: outputs/pulse2pulse.npz
    note: sinus rhythm only; it learnt from other hospitals, which a classifier also notices
