# Parameters of notebooks/15-case7.ipynb, whose first code cell explains them.
replications: 2
problem_replications: 1
three_type_replications: 1
rounds: 1
effort: 0.15
ga_effort: 1
sorting: tfsf
mirror: true
require_interhub: false
centers: 40
network_seed: 0
hubs: [KY, SC]
volumes: [400000, 800000, 1200000, 1600000, 2000000]
problems: 20
problem_volume: 400000
third_share: 0.333333
small_share: 0.333333
sort_cost_rise: 0.1
sort_cost_step: 100000

# More seeds at the same effort, so that the standard profile's solves are used again.
full:
  replications: 4
  problem_replications: 2
