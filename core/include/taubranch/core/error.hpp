#pragma once

#include <stdexcept>
#include <string>

namespace taubranch {

/// The job, the equations or a file cannot be used as given. `what()` names the cause, and starts
/// with `FILE:LINE:COLUMN:` where the place is known.
class __attribute__((visibility("default"))) InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// The caller asked the computation to stop.
class __attribute__((visibility("default"))) Interrupted : public std::runtime_error {
 public:
  Interrupted() : std::runtime_error("interrupted") {}
};

}  // namespace taubranch
