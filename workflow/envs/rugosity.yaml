# For `snakemake --sdm conda`. Without that flag, jobs run where rugosity is installed.
# rugosity itself is not on a package index: put its src/ on PYTHONPATH.
channels:
  - conda-forge
dependencies:
  - python >=3.11
  - pip
  - pip:
      - jinja2
      - lmfit
      - matplotlib
      - pandas
      - pandera
      - pydantic
      - pyyaml
      - snakemake
