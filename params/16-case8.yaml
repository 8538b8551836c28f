# Parameters of notebooks/16-case8.ipynb, whose first code cell explains them.
replications: 3
effort: 0.15
ga_effort: 0.2
sorting: tfsf
mirror: true
require_interhub: true
centers: 40
network_seed: 0
hubs: [KY, SC]
volumes: [400000, 800000]
discounts: [0, 0.1, 0.2, 0.3, 0.4, 0.5]

full:
  replications: 10
  effort: 0.3
  ga_effort: 1
