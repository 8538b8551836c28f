# Parameters of notebooks/17-conclusions.ipynb, whose first code cell explains them.
marked: 0.1
negligible: 0.05
most: 0.75

full:
  links:
    docs: ../../docs/
    figures: ""
    notebooks: notebooks/
    params: ../../params
