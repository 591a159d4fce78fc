#pragma once

#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "taubranch/core/dense.hpp"
#include "taubranch/core/result.hpp"

namespace taubranch {

/// What a problem keeps with a point besides its unknowns, such as a mesh or tracked roots.
struct Attachment {
  virtual ~Attachment() = default;
};

/// A point on a curve F(x) = 0, where F has one equation fewer than unknowns.
struct Point {
  Vector unknowns;  ///< the free parameters come last, the diagram's before the curve's
  Vector tangent;   ///< of unit length in `Problem::weights`, pointing onwards
  std::shared_ptr<const Attachment> frame;  ///< the discretisation; predictions inherit it
  double error = 0;

  // The rest is set by `Problem::analyse`.
  bool analysed = false;
  std::vector<Complex> spectrum;  ///< as it is reported
  /// The signed, dimensionless distances of the leading eigenvalues from the stability boundary,
  /// largest first, both members of a pair included. Each entry is continuous along the curve, and
  /// the positive ones are the unstable count. Eigenvalues that are critical all along the curve
  /// are left out.
  std::vector<double> margins;
  double noise = 0;           ///< a margin smaller than this has no certain sign
  std::vector<double> tests;  ///< continuous functions whose zeros are events; NaN where undefined
  double testNoise = 0;       ///< a test smaller than this has no certain sign
  std::shared_ptr<const Attachment> analysis;
};

/// A function that has changed sign between two points.
struct Signal {
  enum class Source { test, margin, limit };
  Source source;
  int index;
};

/// What a located signal turned out to be.
struct Event {
  Kind kind;
  int crossings = 0;  ///< how many margins change sign with it
  std::map<std::string, double> coefficients;
  double rotation = 0;  ///< of a torus point
};

/// A function that is positive for as long as the curve may go on.
struct Limit {
  double value;
  End end;
};

/// How a curve ends.
struct Ending {
  End end = End::failed;
  std::string message;
  std::string to;  ///< the id of the known point that it ends on
  int limit = -1;  ///< set by the stepper: the limit that was reached
};

/// A problem's verdict on a converged point.
enum class Fit {
  sound,
  rediscretised,  ///< the point has been moved to a better discretisation: correct it again
  unsound,        ///< no discretisation will do; `Problem::trouble` says why
};

/// A curve for the stepper to follow. An object serves one thread at a time, and what it computes
/// depends only on the arguments given since the last `anchor`.
class Problem {
 public:
  virtual ~Problem() = default;
  virtual std::unique_ptr<Problem> clone() const = 0;

  // Newton's method.

  /// Starts a correction: fixes scales, phase conditions and bordering vectors at the guess.
  virtual void anchor(const Point& guess) = 0;
  /// Evaluates F and prepares to solve with its Jacobian bordered by `row`. False if it cannot.
  virtual bool linearise(const Point& at, const Vector& row) = 0;
  /// Solves DF x = -F, or DF x = 0 if `homogeneous`, with row . x = `rowValue`, to the relative
  /// `accuracy`.
  virtual bool solve(bool homogeneous, double rowValue, double accuracy, Vector& x) = 0;
  /// The scale-free size of a Newton correction, and the size at which it is negligible.
  virtual double size(const Vector& correction) const = 0;
  virtual double negligible() const = 0;

  // Geometry.

  /// The diagonal of the scale-free inner product in which steps are measured. A step of length 1
  /// changes the solution by about its own size.
  virtual Vector weights(const Point& at) const = 0;
  /// The longest step that may be taken from a point.
  virtual double longestStep(const Point& /*from*/) const { return 0.1; }
  /// Whether two converged points are the same solution.
  virtual bool same(const Point& a, const Point& b) const = 0;

  // Discretisation.

  /// Estimates the error of a point just corrected, with the last linearisation still in place.
  /// Rediscretising moves the unknowns and the tangent.
  virtual Fit assess(Point& /*point*/) { return Fit::sound; }
  /// The frame in which to take the next step from a point.
  virtual std::shared_ptr<const Attachment> nextFrame(const Point& from) { return from.frame; }
  /// A finer frame, for locating a bifurcation; null if the point's own is exact.
  virtual std::shared_ptr<const Attachment> sharpFrame(const Point& /*near*/) { return nullptr; }
  /// A frame on which to locate a point again, if it has missed the tolerance; else null.
  virtual std::shared_ptr<const Attachment> sharperFrame(const Point& /*located*/) {
    return nullptr;
  }
  /// Expresses a vector, given in the frame `from`, in the frame `to`.
  virtual Vector transfer(const Vector& vector, const Attachment* /*from*/,
                          const Attachment* /*to*/) const {
    return vector;
  }

  // Stability and events.

  /// False if `analyse` gains from its neighbour, and so is called at each step. Otherwise points
  /// are analysed afterwards, in parallel.
  virtual bool analysesIndependently() const { return false; }
  /// Sets the spectrum, margins and tests of a converged point. `near` is an analysed neighbour,
  /// or null.
  virtual Fit analyse(Point& point, const Point* near) = 0;
  /// How far the spectrum moves between two analysed points, in proportion to the step. Above 1,
  /// an event could hide between them, and the step is divided.
  virtual double strain(const Point& a, const Point& b) const = 0;
  /// A sign that an analysed point and its tangent give, and that changes along the curve only at
  /// branch points; 0 if it is not known.
  virtual int orientation(const Point& /*point*/) const { return 0; }
  /// A function of converged points that is much cheaper than `analyse`, and should have the same
  /// zero as a margin that changes sign between `a` and `b`. The stepper checks that. May be empty.
  virtual std::function<double(Point&)> shortcut(int /*margin*/, const Point& /*a*/,
                                                 const Point& /*b*/) {
    return {};
  }
  /// Names the event at `at`, where `signal` vanishes between `a` and `b`; nothing if there is
  /// none. Tests are located first, and margins only where their crossings are still unexplained.
  /// May polish `at`.
  virtual std::optional<Event> classify(Signal signal, Point& at, const Point& a,
                                        const Point& b) = 0;

  // Ends.

  /// The curve ends on the located zero of any of these, which is offered to `classify`. They are
  /// the same in number at every point, and do not need it analysed.
  virtual std::vector<Limit> limits(const Point& /*at*/) { return {}; }
  /// An end that is approached, not crossed. Asked after each step; `to` is the last point kept.
  virtual std::optional<Ending> ending(const Point& /*from*/, const Point& /*to*/) {
    return std::nullopt;
  }
  /// The end to report when no step from `last` succeeds, or the next point is unsound.
  virtual Ending trouble(const Point& /*last*/) {
    return {End::failed, "Newton's method does not converge at any step length"};
  }

  /// The point in the user's variables. The stepper fills in the unstable count.
  virtual Solution describe(const Point& point) = 0;
};

}  // namespace taubranch
