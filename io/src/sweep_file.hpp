#pragma once

#include <functional>

#include "taubranch/continuation/run.hpp"
#include "taubranch/io/result_file.hpp"

namespace taubranch {

/// Writes and commits a sweep's file, with one diagram in memory at a time. `diagramOf` is asked
/// for each run that has not failed.
void writeSweep(OutputFile& output, const JobSource& source, const SweepIndex& sweep,
                const std::function<Diagram(size_t run)>& diagramOf, const RunControl& control);

}  // namespace taubranch
