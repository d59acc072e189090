#pragma once

#include <stdexcept>
#include <string>

namespace voxemi {

/// Every failure that voxemi reports. `what()` is a complete message for the user.
class Error : public std::runtime_error {
 public:
  Error(const std::string& message, int exit_status)
      : std::runtime_error(message), exit_status_(exit_status) {}

  /// What the `voxemi` program exits with.
  int exit_status() const { return exit_status_; }

 private:
  int exit_status_;
};

/// The case or the command line is wrong.
class InputError : public Error {
 public:
  explicit InputError(const std::string& message) : Error(message, 2) {}
};

/// A solve failed, or a value stopped being finite.
class NumericalError : public Error {
 public:
  explicit NumericalError(const std::string& message) : Error(message, 3) {}
};

/// A file could not be read or written.
class FileError : public Error {
 public:
  explicit FileError(const std::string& message) : Error(message, 4) {}
};

}  // namespace voxemi
