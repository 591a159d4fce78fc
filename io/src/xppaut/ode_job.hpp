#pragma once

#include "taubranch/io/job_file.hpp"

namespace taubranch {

/// Compiles a job whose text is an XPPAUT file. Its errors and places are those of that file.
JobFile parseOdeFile(const JobSource& source, Purpose purpose);

}  // namespace taubranch
