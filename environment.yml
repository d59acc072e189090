# Everything that voxemi needs to build and test with MPI, for a machine without root or apt.
# `scripts/build --conda` makes this environment in build/conda and builds with it.
name: voxemi
channels:
  - conda-forge
  - nodefaults
dependencies:
  - c-compiler
  - cxx-compiler
  - cmake >=3.21
  - ninja
  - pkg-config
  - kokkos
  - kokkos-kernels
  - openmpi
  - hdf5 * mpi_openmpi_*
  - cli11
  - fmt
  - liblzf
  - libpng
  - libtiff >=4.5
  - muparser >=2.3.3
  - nlohmann_json
  - pugixml
  - tomlplusplus
  - zlib
  - catch2
  # The readers' wheels lag behind the newest Python.
  - python >=3.10,<3.14
  - pip
  # The builds of h5py and VTK on conda-forge would each hold HDF5 to their own version.
  - pip:
      - h5py
      - lxml
      - matplotlib
      - mrcfile
      - nibabel
      - numpy
      - pillow
      - pytest
      - rich
      - scipy
      - setuptools
      - tifffile
      - vtk
