sortings: [fifo, fifo-strict]
demand_factors: [0.5, 0.6, 0.7, 0.8, 0.9, 1, 1.1, 1.2, 1.3, 1.4, 1.5]
gap: 0.0001
problems: 20
demand_means: {high: 1.0, low: 0.75}
demand_range: 0.5
random_gap: 0.005
seed: 0
