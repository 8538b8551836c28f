# Parameters of notebooks/14-case6.ipynb, whose first code cell explains them.
instance: case5
replications: 3
effort: 0.2
headline_effort: 0.5
ga_replications: 3
ga: &ga
  population: 10
  crossovers: 2
  grouping_mutations: 2
  random_mutations: 1
  best_mutations: 1
  patience: 20
  generations: 15
sorting: tfsf
mirror: true
require_interhub: true
ceiling: 150000
volumes: [800000, 900000, 1000000, 1100000, 1200000]

full:
  replications: 10
  effort: 0.3
  headline_effort: 0.75
  ga_replications: 10
  ga:
    <<: *ga
    generations: 1000 # so that patience ends the search
