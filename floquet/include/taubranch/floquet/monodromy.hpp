#pragma once

#include <vector>

#include "taubranch/collocation/variational.hpp"

namespace taubranch {

/// The monodromy operator of an orbit, which moves a perturbation's history on by one period.
/// A history holds only the values that the future depends on, in the variational's scaled units.
class Monodromy {
 public:
  /// The variational equation must stay as it is while this object is used.
  void reset(const Variational& variational);

  Eigen::Index size() const { return static_cast<Eigen::Index>(kept_.size()); }
  /// How many periods the history spans, rounded up.
  int periods() const;
  int states() const { return variational_->grid().states; }

  void apply(const double* history, double* next);

  /// The field over the period that follows a history.
  Vector fieldAfter(const Vector& history);
  /// The history of a periodic field, given in the model's units.
  Vector historyOf(const Vector& field) const;

 private:
  void sweepFrom(const double* history);

  const Variational* variational_ = nullptr;
  std::vector<int> kept_;
  Vector buffer_;
};

}  // namespace taubranch
