# conda env create -f environment.yml
# conda activate nhlib    (make then uses this environment, not .venv)
#
# Run on Linux x86-64, with pip and no conda. Wheels also exist for Linux arm64, macOS and Windows
# x86-64: for Python 3.11 to 3.15, but only to 3.13 on Intel Macs, hence the limit below.
# docs/install.md has the details.
# The dependencies are declared in pyproject.toml, and their versions in requirements.lock.
name: nhlib
channels:
  - conda-forge
dependencies:
  - python>=3.11,<3.14
  - make
  - pip
  - pip:
      - --constraint requirements.lock
      - --editable .[dev]
