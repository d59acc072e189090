# The compiler and the libraries of the wheel, which ask no more of a system than manylinux_2_28 does.
name: voxemi-wheel
channels:
  - conda-forge
  - nodefaults
dependencies:
  - gxx 14.*
  - sysroot_linux-64 2.28.*
  - cli11
  - fmt
  - liblzf
  - libpng
  - libtiff >=4.5
  - nlohmann_json
  - tomlplusplus
  - zlib
  # Later builds bring ICU and the AWS libraries along, for remote files that voxemi never opens.
  - hdf5 1.14.* nompi_*
  - libcurl <8.17
  # Later builds need a newer C++ library than the tag allows. So does every build of muparser,
  # which is therefore built from source.
  - lerc 4.0.0 h27087fc_0
  - pugixml 1.14.*
