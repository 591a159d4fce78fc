#pragma once

#include "taubranch/core/result.hpp"
#include "taubranch/io/result_file.hpp"

namespace taubranch {

/// Each prints what went wrong to standard error, and returns the exit status of the computation.
int printComplaints(const Diagram& diagram);
int printComplaints(const SweepIndex& sweep);

/// Prints how many runs ended in each way.
void printTally(const SweepIndex& sweep);

}  // namespace taubranch
