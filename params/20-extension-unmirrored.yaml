# Parameters of notebooks/20-extension-unmirrored.ipynb, whose first code cell explains them.
tilts: [0.0, 0.25, 0.5, 0.75, 0.95]
networks: 4
centers: 9
packages: 120000
large_tilts: [0.0, 0.5, 0.95]
effort: 0.25

full:
  networks: 10
