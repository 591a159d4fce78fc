#pragma once

#include <set>
#include <string>
#include <utility>

#include "xppaut/declarations.hpp"
#include "xppaut/operators.hpp"

namespace taubranch {

/// Translates XPPAUT's formulas, whose operators bind as follows, each level from the left:
///   + - |      then      * / & and the minus sign      then      ^ ** and the comparisons.
class Translator {
 public:
  Translator(const OdeFile& file, const Declarations& declarations)
      : file_(file), declarations_(declarations) {}

  /// The right-hand side of a state, a quantity or a function.
  std::string definition(const Declaration& declaration);
  /// A state's past or first value, in `t` and the parameters alone: all else is written out.
  Formula history(const OdeText& text);

  /// The names that the definitions translated since the last call use.
  std::set<std::string> takeUsed() { return std::exchange(used_, {}); }
  /// The states that any of them delay.
  const std::set<std::string>& delayed() const { return delayed_; }

  /// A function's argument as a job spells it.
  static std::string argumentName(const std::string& name);

 private:
  class Parser;

  const OdeFile& file_;
  const Declarations& declarations_;
  std::set<std::string> used_, delayed_;
  int depth_ = 0;
  size_t work_ = 0;  ///< characters written so far
};

}  // namespace taubranch
