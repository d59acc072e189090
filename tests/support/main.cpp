#define CATCH_CONFIG_RUNNER
#include "support/catch.hpp"
#include "voxemi/runtime.hpp"

int main(int argc, char** argv) {
  const voxemi::Runtime runtime;
  return Catch::Session().run(argc, argv);
}
