# Single runs with all their figures. `defaults` picks config groups from conf/; the other keys
# override values. MIT-BIH, Fantasia and BIDMC stand in for the paper's three databases.
runs:
  binary_paper:
    defaults: {experiment: chen2018/binary, profile: cpu, recipe: paper, data: fantasia_excerpt}
    data: {origin: stand-in, records: [f1y10]}
  binary_tuned:
    defaults: {experiment: chen2018/binary, profile: cpu, recipe: tuned}
    data: {origin: stand-in}
  multiclass_paper:
    defaults: {experiment: chen2018/multiclass, profile: cpu, recipe: paper, data: fantasia_excerpt}
    data: {origin: stand-in, records: [f1y10]}
  multiclass_tuned:
    defaults: {experiment: chen2018/multiclass, profile: cpu, recipe: tuned}
    data: {origin: stand-in}

# The runs that results/ holds, each with the figures and the models to keep.
published:
  binary_paper: {figures: "classes,latent,noises", models: "*"}
  multiclass_paper: {figures: "classes,latent", models: "*"}

# Hydra sweeps. `compare` joins each into results/<name>/.
# Hydra checks fixed overrides before it picks a swept experiment, so they need ++.
sweeps:
  # The readings that the text allows, within one record and across MIT-BIH's patients.
  # Two classes have no zeroed stretch, so `zero` does not matter to them.
  readings_two_record: >-
    experiment=chen2018/binary data=fantasia_excerpt "data.records=[f1o01]"
    model.activation=relu,sigmoid model.kl_weight=0.05,1,200 seed=0,1,2
  readings_eight_record: >-
    experiment=chen2018/multiclass data=fantasia_excerpt "data.records=[f1o01]"
    segment.zero=counts,minimum,baseline
    model.activation=relu,sigmoid model.kl_weight=0.05,1,200 seed=0,1,2
  readings_two_pooled: >-
    experiment=chen2018/binary segment.split=random,record
    model.activation=relu,sigmoid model.kl_weight=0.05,1,200 seed=0,1,2
  readings_eight_pooled: >-
    experiment=chen2018/multiclass segment.split=random,record
    segment.zero=counts,minimum,baseline
    model.activation=relu,sigmoid model.kl_weight=0.05,1,200 seed=0,1,2

  # Table 2: a model for each test record that has normal beats, and then unseen patients
  fantasia_records: >-
    experiment=chen2018/binary,chen2018/multiclass data=fantasia_excerpt
    "++data.records=[f1o04],[f1o05],[f1y10]" seed=0,1,2
  mitdb_records: >-
    experiment=chen2018/binary,chen2018/multiclass
    "++data.records=[103],[105],[121],[123],[212],[231],[232]" seed=0,1,2
  # The same for two classes, where an abnormal beat has one, two or all three abnormalities
  fantasia_several: >-
    experiment=chen2018/binary data=fantasia_excerpt segment.several=true
    "++data.records=[f1o04],[f1o05],[f1y10]" seed=0,1,2
  mitdb_several: >-
    experiment=chen2018/binary segment.several=true
    "++data.records=[103],[105],[121],[123],[212],[231],[232]" seed=0,1,2
  # The same for eight classes, with the two other readings of where zero lies
  fantasia_zeros: >-
    experiment=chen2018/multiclass data=fantasia_excerpt
    "++data.records=[f1o04],[f1o05],[f1y10]" segment.zero=minimum,baseline seed=0,1,2
  mitdb_zeros: >-
    experiment=chen2018/multiclass
    "++data.records=[103],[105],[121],[123],[212],[231],[232]" segment.zero=minimum,baseline seed=0,1,2
  unseen: >-
    experiment=chen2018/binary,chen2018/multiclass data=mitdb,bidmc recipe=paper,tuned
    ++segment.split=record seed=0,1,2

  # Figure 6, with Table 1's layers and with one that is as wide as the largest code.
  # The wide layer diverges at the paper's learning rate.
  rate: >-
    experiment=chen2018/binary,chen2018/multiclass "++data.records=[103]"
    model/penalty=variational,light_variational,contractive,denoising,sparse
    ++model.latent_size=200,400,800 seed=0,1,2
  rate_wide: >-
    experiment=chen2018/binary,chen2018/multiclass "++data.records=[103]"
    "++model.hidden_sizes.paper=[800]" ++model.learning_rate=0.001
    model/penalty=variational,light_variational,contractive,denoising,sparse
    ++model.latent_size=200,400,800 seed=0,1,2

  # Figure 7, on the one test record where the VAE reaches the paper's accuracy without noise
  noise: >-
    experiment=chen2018/binary,chen2018/multiclass data=fantasia_excerpt "++data.records=[f1o05]"
    segment/noise=none,slight,faint,mild,paper,sine,salt_and_pepper,poisson seed=0,1,2
  # A sine of the same phase in every segment changes them all alike, and so is no noise.
  noise_gaussian: >-
    experiment=chen2018/binary,chen2018/multiclass data=fantasia_excerpt "++data.records=[f1o05]"
    segment/noise=faint,paper ++segment.noise.sine=0 seed=0,1,2

  # Controls: the encoder as it is before training. A learning rate of 1e-12 moves no weight.
  untrained_fantasia_two: >-
    experiment=chen2018/binary data=fantasia_excerpt "++data.records=[f1o04],[f1o05],[f1y10]"
    segment.several=false,true ++model.learning_rate=1e-12 ++trainer.max_epochs=1
  untrained_mitdb_two: >-
    experiment=chen2018/binary "++data.records=[103],[105],[121],[123],[212],[231],[232]"
    segment.several=false,true ++model.learning_rate=1e-12 ++trainer.max_epochs=1
  untrained_fantasia_eight: >-
    experiment=chen2018/multiclass data=fantasia_excerpt "++data.records=[f1o04],[f1o05],[f1y10]"
    segment.zero=counts,minimum,baseline ++model.learning_rate=1e-12 ++trainer.max_epochs=1
  untrained_mitdb_eight: >-
    experiment=chen2018/multiclass "++data.records=[103],[105],[121],[123],[212],[231],[232]"
    segment.zero=counts,minimum,baseline ++model.learning_rate=1e-12 ++trainer.max_epochs=1
  untrained_rate: >-
    experiment=chen2018/binary,chen2018/multiclass "++data.records=[103]"
    ++model.latent_size=200,400,800 ++model.learning_rate=1e-12 ++trainer.max_epochs=1
  untrained_noise: >-
    experiment=chen2018/binary,chen2018/multiclass data=fantasia_excerpt "++data.records=[f1o05]"
    segment/noise=none,paper ++segment.noise.sine=0,0.05 ++model.learning_rate=1e-12 ++trainer.max_epochs=1
