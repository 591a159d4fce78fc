#include "taubranch/core/result.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "taubranch/core/error.hpp"

namespace taubranch {
namespace {

constexpr std::array<std::string_view, 14> kindNames = {"equilibrium",
                                                        "orbit",
                                                        "hopf",
                                                        "fold",
                                                        "branch_point",
                                                        "cycle_fold",
                                                        "period_doubling",
                                                        "torus",
                                                        "cycle_branch_point",
                                                        "cusp",
                                                        "bogdanov_takens",
                                                        "generalized_hopf",
                                                        "zero_hopf",
                                                        "double_hopf"};
constexpr std::array<std::string_view, 9> endNames = {"hopf",     "bifurcation", "range",
                                                      "closed",   "period",      "delay",
                                                      "boundary", "max_points",  "failed"};

template <class Enum, size_t count>
std::optional<Enum> lookUp(const std::array<std::string_view, count>& names,
                           std::string_view text) {
  const auto found = std::find(names.begin(), names.end(), text);
  if (found == names.end()) return std::nullopt;
  return static_cast<Enum>(found - names.begin());
}

}  // namespace

std::string_view name(Kind kind) { return kindNames.at(static_cast<size_t>(kind)); }
std::string_view name(End end) { return endNames.at(static_cast<size_t>(end)); }
std::optional<Kind> kindNamed(std::string_view text) { return lookUp<Kind>(kindNames, text); }
std::optional<End> endNamed(std::string_view text) { return lookUp<End>(endNames, text); }

double Profile::operator()(double phase, int state) const {
  if (mesh.size() < 2) throw InputError("this solution has no stored profile");
  const size_t width = degree + 1;
  const size_t states = coefficients.size() / width / (mesh.size() - 1);
  if (state < 0 || state >= states) throw InputError("the profile has no such state");

  phase -= std::floor(phase);
  const size_t interval =
      std::upper_bound(mesh.begin() + 1, mesh.end() - 1, phase) - mesh.begin() - 1;
  const double x = 2 * (phase - mesh[interval]) / (mesh[interval + 1] - mesh[interval]) - 1;
  const double* c = &coefficients[(interval * states + state) * width];

  // Clenshaw's recurrence for (k + 1) P[k+1] = (2k + 1) x P[k] - k P[k-1].
  double next = 0, afterNext = 0;
  for (int k = degree; k >= 0; --k) {
    const double value =
        c[k] + (2 * k + 1.0) / (k + 1) * x * next - (k + 1.0) / (k + 2) * afterNext;
    afterNext = next;
    next = value;
  }
  return next;
}

bool Diagram::complete() const {
  return std::none_of(branches.begin(), branches.end(), [](const Branch& branch) {
    return branch.end == End::failed || branch.end == End::maxPoints;
  });
}

}  // namespace taubranch
