# Parameters of notebooks/23-extension-containers.ipynb, whose first code cell explains them.
names: [KY-PA, KY-SC, KY-TX, KY-CA, case3]
positions: [16, 8, 4, 2, 1]
