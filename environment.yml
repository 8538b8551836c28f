# conda env create -f environment.yml
# The dependencies are declared in pyproject.toml, and their versions in requirements.lock.
name: nhlib
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - make
  - pip
  - pip:
      - --constraint requirements.lock
      - --editable .[dev]
