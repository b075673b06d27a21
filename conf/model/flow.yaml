# Flow matching from a Gaussian mixture, for segments of any signal. Chosen on validation beats.
_target_: physiosynth.models.flow.Flow
component_size: 100  # training segments a Gaussian; down to 30 for sets below 4,000
components: 384  # beyond this many, the Gaussians grow instead
dimensions: 128  # principal components; the rest of a longer segment is coloured noise
width: 256
depth: 3
steps: 16  # of the sampler
batch_size: 512
batches_per_epoch: {demo: 20, default: 1000}
passes_per_epoch: 15  # at most, so that a small set is not learnt by heart
learning_rate: 0.003
