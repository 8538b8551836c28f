# Parameters of notebooks/21-extension-week.ipynb, whose first code cell explains them.
case: case3
week:
  Mon: 0.7
  Tue: 1.0
  Wed: 1.3
  Thu: 1.0
  Fri: 0.7
levels: [1.0, 1.5, 2.0, 3.0]
sorting: tfsf
gap: 0.002

full:
  levels: [0.5, 1.0, 1.5, 2.0, 2.5, 3.0, 3.5, 4.0]
