# Parameters of notebooks/12-run-time.ipynb, whose first code cell explains them.
sizes: [20, 40, 70, 100]
replications: 1
interhub_limit: 150000
ga:
  population: 10
  crossovers: 2
  grouping_mutations: 2
  random_mutations: 1
  best_mutations: 1
  patience: 20
ga_effort: 0.5
hybrid_effort: 0.2

full:
  replications: 5
  ga_effort: 20 # so that patience ends the search
