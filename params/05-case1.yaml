sortings: [fifo, fifo-strict]
sort_cost_factors: [0.25, 0.5, 1, 1.5, 2, 3]
mile_cost_factors: [0.5, 0.75, 1, 1.25, 1.5, 2]
demand_factors: [0.5, 0.6, 0.7, 0.8, 0.9, 1, 1.1, 1.2, 1.3, 1.4, 1.5]
gap: 0.0001

full:
  sort_cost_factors: [0.25, 0.5, 0.75, 1, 1.25, 1.5, 2, 2.5, 3]
