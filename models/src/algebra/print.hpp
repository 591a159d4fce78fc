#pragma once

#include <string>

#include "algebra/system.hpp"

namespace taubranch {

/// An expression as equation text. Past about `longest` characters, parts are left out as "...".
std::string print(const System& system, NodeId id, size_t longest = 200);

}  // namespace taubranch
