#pragma once

#include <array>
#include <span>
#include <vector>

#include "error_control.hpp"
#include "rates.hpp"

namespace taubranch {

/// One step of the Dormand-Prince pair of orders 5 and 4, with Shampine's quartic interpolant.
class DormandPrince {
 public:
  /// How a step fared.
  struct Trial {
    enum class Fault { none, rate, delay, overlap };
    Fault fault = Fault::none;  ///< a rate not finite, a delay not usable, or no fixed point
    int culprit = 0;            ///< the lag at fault, or else the state with the largest error
    double error = 0;           ///< as a multiple of what is allowed
    double stiffness = 0;       ///< the step's length times the dominant eigenvalue's modulus
  };

  DormandPrince(DelayedRates& rates, ErrorControl& control, OpenStep& open,
                std::vector<double> initial);

  /// Evaluates the rates afresh at the present state, which is at time t.
  Trial restart(double t);
  /// Tries the step from t to `end`, and leaves its polynomial in the open step.
  Trial attempt(double t, double end);
  /// Moves to the end of the step last tried.
  void accept();

  const std::vector<double>& state() const { return state_; }
  const std::vector<double>& slope() const { return slopes_.front(); }

 private:
  static constexpr int stages = 7;

  Trial evaluate(double t, std::span<const double> at, std::span<double> out);
  void predict(double h);
  Trial computeStages(double t, double end);
  double interpolate(double h);
  Trial estimate(double h) const;

  DelayedRates& rates_;
  ErrorControl& control_;
  OpenStep& open_;
  OpenStep previous_;
  std::vector<double> state_, lastStage_, next_;
  std::array<std::vector<double>, stages> slopes_;
};

}  // namespace taubranch
