# Parameters of notebooks/25-extension-trucks.ipynb, whose first code cell explains them.
names: [KY-PA, KY-SC, KY-TX, KY-CA, case3, case4]
truck: {capacity: 4000, speed_mph: 45, handling_minutes: 15, cost_per_mile: 2, cost_per_leg: 0, cost_per_day: 500}
scarce_runway: 1
