# Parameters of notebooks/22-extension-slack.ipynb, whose first code cell explains them.
buffers: [0, 10, 20, 30, 40]
cases: [case4, case5]
effort: 0.15
replications: 2
mean_delay: 15
nights: 1000
seed: 0
