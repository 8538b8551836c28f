# Parameters of notebooks/15-case7.ipynb, whose first code cell explains them.
replications: 3
problem_replications: 1
three_type_replications: 3
effort: 0.15
ga_effort: 0.2
sorting: tfsf
mirror: true
require_interhub: true
centers: 40
network_seed: 0
hubs: [KY, SC]
volumes: [400000, 800000, 1200000, 1600000, 2000000]
problems: 20
problem_volume: 400000
small_share: 0.333333
sort_cost_rise: 0.1
sort_cost_step: 100000

full:
  replications: 10
  problem_replications: 2
  three_type_replications: 5
  effort: 0.3
  ga_effort: 1
