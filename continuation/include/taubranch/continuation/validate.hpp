#pragma once

#include <string>

#include "taubranch/continuation/job.hpp"
#include "taubranch/core/error.hpp"

namespace taubranch {

/// A fault in a job's values. `key` is the job file's key at fault, such as "diagram.range" or
/// "parameters.tau", so that a reader can add its place.
class JobError : public InputError {
 public:
  JobError(std::string faultyKey, const std::string& cause)
      : InputError(cause), key(std::move(faultyKey)) {}
  std::string key;
};

/// Checks what a simulation needs too: sizes, finite values, positive states, delays and rates at
/// the start. Throws `JobError`.
void validateModel(const Job& job);

/// Checks all that can be checked before a run. Throws `JobError`.
void validate(const Job& job);

}  // namespace taubranch
