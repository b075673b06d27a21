# Single runs with all their figures. `defaults` picks config groups from conf/; the other keys
# override values. MIT-BIH stands in for the paper's three databases.
runs:
  binary_paper:
    defaults: {experiment: chen2018/binary, profile: cpu, recipe: paper}
    data: {origin: stand-in}
  binary_tuned:
    defaults: {experiment: chen2018/binary, profile: cpu, recipe: tuned}
    data: {origin: stand-in}
  multiclass_paper:
    defaults: {experiment: chen2018/multiclass, profile: cpu, recipe: paper}
    data: {origin: stand-in}
  multiclass_tuned:
    defaults: {experiment: chen2018/multiclass, profile: cpu, recipe: tuned}
    data: {origin: stand-in}

# Hydra sweeps, each over both experiments. `compare` joins each into results/<name>/.
# Hydra checks fixed overrides before it picks a swept experiment, so they need ++.
sweeps:
  seeds: recipe=paper,tuned seed=0,1,2  # Table 2
  random_split: recipe=paper,tuned ++segment.split=random
  bidmc: recipe=paper,tuned data=bidmc
  fantasia: recipe=paper,tuned data=fantasia_excerpt
  rate: model/penalty=variational,contractive,denoising,sparse model.latent_size=2,200,400,800  # Figure 6
  noise: recipe=tuned segment/noise=none,paper,mild,sine,salt_and_pepper,poisson  # Figure 7
