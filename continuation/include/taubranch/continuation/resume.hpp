#pragma once

#include <functional>
#include <optional>
#include <string>

#include "taubranch/continuation/run.hpp"

namespace taubranch {

/// Where a run keeps its finished branches. Several threads may call either function at a time.
struct Checkpoints {
  /// Receives each branch as it is finished, under a key that is the same in every run of the job.
  std::function<void(const std::string& key, const Branch&)> record;
  /// Gives back a branch recorded by an earlier run of the same job, which is then not computed.
  std::function<std::optional<Branch>(const std::string& key)> recall;
};

/// A run that can be resumed.
Diagram run(const Job& job, const RunControl& control, const Checkpoints& checkpoints);

}  // namespace taubranch
