sort_costs: [0.1, 0.2, 0.3]
mile_costs: [7, 10, 12]
demand_factors: [0.5, 1, 1.5, 2]
ga_replications: 3

full:
  sort_costs: [0.1, 0.2, 0.3, 0.4, 0.5, 0.6]
  mile_costs: [7, 8, 9, 10, 11, 12]
  ga_replications: 10
