# A Gaussian mixture on principal components, for each class.
_target_: physiosynth.models.mixture.MixtureModel
components: 32
dimensions: 32
