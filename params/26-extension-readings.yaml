# Parameters of notebooks/26-extension-readings.ipynb, whose first code cell explains them.
margins: [10, 20]
handling_minutes: 40
replications: 2
effort: 0.25
ceiling: 150000

full:
  replications: 4
