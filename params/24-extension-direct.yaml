# Parameters of notebooks/24-extension-direct.ipynb, whose first code cell explains them.
names: [KY-PA, KY-SC, KY-TX, KY-CA]
volumes: [0.25, 0.5, 0.75, 1.0, 1.25, 1.5]

full:
  volumes: [0.125, 0.25, 0.375, 0.5, 0.625, 0.75, 0.875, 1.0, 1.125, 1.25, 1.375, 1.5, 1.625, 1.75, 1.875,
    2.0]
