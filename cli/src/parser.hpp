#pragma once

#include <string>
#include <vector>

#include "command.hpp"

namespace taubranch {

/// Fills the arguments of the command that `words` name, and returns it. Returns null if help or
/// the version was asked for and printed. Throws `InputError`.
const Command* parseCommandLine(const std::vector<Command>& commands,
                                const std::vector<std::string>& words);

}  // namespace taubranch
