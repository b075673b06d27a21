# Private fits of public ECGs, attacked and scored. It needs segment.epsilon=null.
_target_: physiosynth.stages.evaluators.private_cohort.evaluate
epsilon: 4
fits: {demo: 1, default: 5}  # of each setting
count: {demo: 40, default: 10000}  # generated people whom the attacker has
scored: {demo: 40, default: 1200}  # people of each fit that is not attacked
shadows: {demo: 2, default: 32}  # the attacker's own fits
epsilons: [1, 2, 8]  # to try as well
sizes: [100, 200, 400]  # numbers of people, to try as well
seed: ${seed}
