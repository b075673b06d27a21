# Each model on several processes of one machine. Add trainer.accelerator=gpu for GPUs.
workers: 1
lightning:
  devices: 2
  # Spawned, so that only training is repeated in each process. A GAN's step leaves weights unused.
  strategy: ddp_spawn_find_unused_parameters_true
