# Parameters of notebooks/09-ga-validation.ipynb, whose first code cell explains them.
replications: 3
network_seed: 2
volumes: [80000, 100000, 120000, 140000, 160000]
hubs: [KY, TX]
ga:
  population: 20
  crossovers: 4
  grouping_mutations: 2
  random_mutations: 4
  best_mutations: 2
  patience: 20
hybrid_effort: 0.2

full:
  replications: 10
