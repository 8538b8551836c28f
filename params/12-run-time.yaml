# Parameters of notebooks/12-run-time.ipynb, whose first code cell explains them.
sizes: [25, 50, 100]
replications: 2
interhub_limit: 150000
ga:
  population: 10
  crossovers: 2
  grouping_mutations: 2
  random_mutations: 1
  best_mutations: 1
  patience: 20
ga_effort: 20
hybrid_effort: 0.2

full:
  replications: 5
