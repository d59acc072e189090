# What pip installs beside the Python code: the programs, and the shipped cases.

install(TARGETS ${voxemi_variants} DESTINATION voxemi_engine/bin)
install(DIRECTORY cases DESTINATION voxemi_engine/share/voxemi PATTERN __pycache__ EXCLUDE)
