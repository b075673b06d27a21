# Belo 2017: embedding, three GRU layers and a softmax over the next level.
_target_: physiosynth.models.gru.GRUSynthesiser
levels: 64  # the paper's S_D
hidden_size:  # H_D
  demo: 64
  cpu: 64
  full: {ecg: 256, default: 512}
num_layers: 3
bias: {paper: false, tuned: true}  # equations 2–5 have none
init: {paper: random, tuned: informed}  # informed: ordered levels, and slow update gates
clip: 0.02  # ours: the share of training windows that may overshoot the quantiser at each end
value_range: null  # [low, high] gives all subjects one quantiser; null fits one to each
jitter: 0.0  # random gain and shift of each training window, as a share of the range
# Steps of back-propagation (W). Tuned windows span several cycles, so that a rhythm is learnt.
window:
  paper: {resp: 1024, default: 512}
  tuned: {resp: 256, default: 1024}
windows_per_epoch: {paper: 128, tuned: 64}
batch_size: {paper: 16, tuned: 4}  # 16 is from the authors' code
optimiser: {paper: rmsprop, tuned: adam}
learning_rate: {paper: 0.01, tuned: 0.008}  # 0.01 is from the authors' code
# Never draw a level that is less probable than this share of the likeliest.
sampling_floor: {paper: 0.0, tuned: 0.003}
