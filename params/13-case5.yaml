# Parameters of notebooks/13-case5.ipynb, whose first code cell explains them.
instance: case5
replications: 2
headline_replications: 4
rounds: 2
more_rounds: 1
effort: 0.1
headline_effort: 0.4
bound_effort:
  single: 0.5
  mixed: 0.4
ga_replications: 5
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
ceilings: [50000, 100000, 150000]

# More seeds at the same effort, so that the standard profile's solves are used again.
full:
  replications: 4
  headline_replications: 10
  ga_replications: 10
