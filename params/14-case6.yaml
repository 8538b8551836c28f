# Parameters of notebooks/14-case6.ipynb, whose first code cell explains them.
instance: case5
replications: 2
headline_replications: 4
rounds: 2
more_rounds: 2
effort: 0.25
headline_effort: 0.4
ga_replications: 3
ga:
  population: 10
  crossovers: 2
  grouping_mutations: 2
  random_mutations: 1
  best_mutations: 1
  patience: 20
  generations: 1000
sorting: tfsf
mirror: true
require_interhub: true
ceiling: 150000
volumes: [800000, 900000, 1000000, 1100000, 1200000]

# More seeds at the same effort, so that the standard profile's solves are used again.
full:
  replications: 4
  headline_replications: 10
  ga_replications: 10
