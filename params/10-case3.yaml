sort_costs: [0.1, 0.2, 0.3, 0.6]
mile_costs: [7, 10, 12]
demand_factors: [1, 1.5, 2, 3, 5, 8, 10.5, 11, 12, 13]
proved_up_to: 5
effort: 0.2
ga_replications: 3

full:
  sort_costs: [0.1, 0.2, 0.3, 0.4, 0.5, 0.6]
  mile_costs: [7, 8, 9, 10, 11, 12]
  demand_factors: [1, 1.5, 2, 3, 4, 5, 6, 7, 8, 9, 10, 10.5, 11, 11.5, 12, 12.5, 13, 14]
  ga_replications: 10
