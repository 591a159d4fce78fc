#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "taubranch/core/result.hpp"

namespace taubranch {

/// The branches and special points as a table for people.
std::string summaryTable(const Diagram& diagram);

/// The lower part of that table: the special points alone.
std::string pointTable(const Diagram& diagram);

/// What the user must be told: the warnings, and why a branch failed. One line each.
std::vector<std::string> complaints(const Diagram& diagram);

/// The name of a branch's kind, in which orbits are "periodic".
std::string_view branchKindName(Kind kind);

/// The text with its control characters, line ends apart, made harmless to a terminal.
std::string printable(std::string_view text);

}  // namespace taubranch
