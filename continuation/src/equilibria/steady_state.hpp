#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "taubranch/core/dense.hpp"
#include "taubranch/core/model.hpp"
#include "taubranch/core/result.hpp"
#include "taubranch/floquet/characteristic.hpp"

namespace taubranch {

/// The model and its derivatives at a constant solution, in internal variables. A delay that
/// depends on the state is frozen there, which leaves the linearisation exact.
class SteadyState {
 public:
  /// The first-order change that a change of the state and the free parameters causes.
  struct Change {
    LinearSystem system;
    Matrix byParameter;
  };

  SteadyState(const Model& model, std::vector<double> parameters, std::vector<int> free);
  SteadyState(const SteadyState& other);
  SteadyState& operator=(const SteadyState&) = delete;

  /// Evaluates at the first entries of `unknowns`, with the free parameters from its last. False
  /// if a value is not finite.
  bool moveTo(const Vector& unknowns);
  /// Says which value was not finite.
  std::string fault() const;

  const Layout& layout() const { return layout_; }
  int size() const { return layout_.size(); }
  int freeCount() const { return static_cast<int>(free_.size()); }
  Evaluator& evaluator() { return *evaluator_; }

  const Vector& state() const { return state_; }
  const Vector& rates() const { return rates_; }
  const LinearSystem& system() const { return system_; }
  const Matrix& byParameter() const { return byParameter_; }
  /// The derivative of the rates by a constant change of the state, for these coefficients.
  Matrix jacobian(const Vector& coefficients) const;
  Matrix jacobian() const { return jacobian(system_.coefficients); }
  /// How large rounding errors in each rate may be, when the states have the given sizes.
  Vector rounding(const Vector& sizes) const;

  /// `direction` is laid out like the unknowns.
  const Change& change(const Vector& direction);

  /// The derivative of the given order of the characteristic matrix D(lambda), for states that are
  /// measured in units of `scales`.
  ComplexMatrix characteristic(Complex lambda, int order, const Vector& scales) const;
  /// The first-order change in left^T D(lambda) right. The vectors are not scaled.
  Complex changeBetween(const ComplexVector& left, const ComplexVector& right, Complex lambda,
                        const LinearSystem& change) const;

  /// The point in the user's variables, and back: the state, then the free parameters.
  Solution solution(const Vector& unknowns) const;
  Vector unknownsOf(const Solution& solution) const;

 private:
  const Layout& layout_;
  std::vector<double> parameters_;
  std::vector<int> free_;
  std::unique_ptr<Evaluator> evaluator_;

  Vector state_, rates_;
  LinearSystem system_;
  Matrix byParameter_;
  Change change_;
  Vector taps_, tapChanges_, zeros_, rows_;
};

}  // namespace taubranch
