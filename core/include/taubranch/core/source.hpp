#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "taubranch/core/error.hpp"

namespace taubranch {

/// A place in the user's input. Lines and columns count from 1, columns in code points; line 0
/// means that only the file is known.
struct Place {
  std::string file;
  int line = 0;
  int column = 0;
  std::string lineText;
};

/// A piece of UTF-8 input, and where its first character stands in its file.
struct SourceText {
  std::string text;
  std::string file = "equations";
  int line = 1;
  int column = 1;
};

/// The error `FILE:LINE:COLUMN: cause`, followed by the line with a caret, and the mend if any.
InputError errorAt(const Place& place, std::string_view cause, std::string_view mend = {});

/// `did you mean "NAME"?` for the known name nearest to `word`; empty if none is near.
std::string didYouMean(std::string_view word, const std::vector<std::string>& known);

}  // namespace taubranch
