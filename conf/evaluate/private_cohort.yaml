# Further private fits of public ECGs, attacked and scored. It needs segment.epsilon.
_target_: physiosynth.stages.evaluators.private_cohort.evaluate
fits: {demo: 1, default: 5}  # of each setting
count: {demo: 40, default: 10000}  # generated people whom the attacker has
scored: {demo: 40, default: 1200}  # people of each fit that is not attacked
shadows: {demo: 2, default: 32}  # the attacker's own fits
epsilons: {demo: [], default: [1, 2, 8]}  # to try beside the run's own
sizes: {demo: [], default: [100, 200, 400]}  # numbers of people, to try beside all
seed: ${seed}
