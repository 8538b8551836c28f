# Parameters of notebooks/16-case8.ipynb, whose first code cell explains them.
replications: 2
rounds: 2
effort: 0.06
ga_effort: 1
sorting: tfsf
mirror: true
require_interhub: false
centers: 40
network_seed: 0
hubs: [KY, SC]
volumes: [400000, 800000]
discounts: [0, 0.1, 0.2, 0.3, 0.4, 0.5]

# More seeds at the same effort, so that the standard profile's solves are used again.
full:
  replications: 4
