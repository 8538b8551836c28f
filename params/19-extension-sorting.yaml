# Parameters of notebooks/19-extension-sorting.ipynb, whose first code cell explains them.
exact_cases: [six-centers, case1, case3, case4]
large_cases: [case5]
effort: 0.15
