#include "stepper/arc.hpp"

#include <algorithm>
#include <cmath>

#include "stepper/corrector.hpp"

namespace taubranch {
namespace {

constexpr int mostIterations = 10;

}  // namespace

/// Proposes where to look next for a bracketed zero: by inverse interpolation through the latest
/// three values, or by bisection when that leaves the bracket or fails to shorten the moves.
class Arc::ZeroSearch {
 public:
  ZeroSearch(double atLow, double atHigh)
      : positiveAtLow_(atLow > 0), samples_{{0, atLow}, {1, atHigh}} {}

  /// A value that is too rough to narrow the bracket, but good for interpolation.
  void hint(double x, double value) { samples_.push_back({x, value}); }

  void add(double x, double value) {
    ((value > 0) == positiveAtLow_ ? low_ : high_) = x;
    hint(x, value);
  }

  double width() const { return high_ - low_; }

  double next() const {
    const size_t count = samples_.size();
    for (size_t used = std::min<size_t>(count, 3); used >= 2; --used) {
      const double x = interpolate(count - used);
      const bool slow =
          count >= 6 && std::abs(x - samples_[count - 1].x) >
                            0.5 * std::abs(samples_[count - 2].x - samples_[count - 3].x);
      if (x >= low_ && x <= high_ && !slow) return x;
    }
    return (low_ + high_) / 2;
  }

 private:
  struct Sample {
    double x, value;
  };

  double interpolate(size_t first) const {
    const double base = samples_.back().x;
    double shift = 0;
    for (size_t i = first; i < samples_.size(); ++i) {
      double term = samples_[i].x - base;
      for (size_t j = first; j < samples_.size(); ++j) {
        if (j != i) term *= samples_[j].value / (samples_[j].value - samples_[i].value);
      }
      shift += term;
    }
    return base + shift;
  }

  bool positiveAtLow_;
  double low_ = 0, high_ = 1;
  std::vector<Sample> samples_;
};

Arc::Arc(Problem& problem, const Point& a, const Point& b) : problem_(problem), a_(a), b_(b) {
  express(b.frame);
}

void Arc::express(std::shared_ptr<const Attachment> frame) {
  frame_ = std::move(frame);
  const auto moved = [&](const Vector& vector, const Point& owner) {
    return owner.frame == frame_ ? vector
                                 : problem_.transfer(vector, owner.frame.get(), frame_.get());
  };
  origin_ = moved(a_.unknowns, a_);
  chord_ = moved(b_.unknowns, b_) - origin_;
  slopeA_ = moved(a_.tangent, a_);
  slopeB_ = moved(b_.tangent, b_);
  weights_ = problem_.weights({origin_ + chord_ / 2, slopeB_, frame_});
  length_ = weightedNorm(chord_, weights_);
  slopeA_ /= weightedNorm(slopeA_, weights_);
  slopeB_ /= weightedNorm(slopeB_, weights_);
  row_ = weights_.cwiseProduct(slopeA_ + slopeB_) / 2;
  slopeA_ *= length_;
  slopeB_ *= length_;
}

void Arc::sharpenNear(const Point& point) {
  if (auto sharp = problem_.sharpFrame(point)) express(std::move(sharp));
}

/// Hermite's cubic through both ends and their tangents.
Point Arc::interpolate(double fraction) const {
  const double s = fraction, r = 1 - fraction;
  Point point{origin_ + s * s * (3 - 2 * s) * chord_ + s * r * (r * slopeA_ - s * slopeB_),
              r * slopeA_ + s * slopeB_, frame_};
  point.tangent /= weightedNorm(point.tangent, weights_);
  return point;
}

std::optional<Point> Arc::pointAt(double fraction) {
  Point point = interpolate(fraction);
  if (!fit(problem_, point, row_, 0, mostIterations).converged) return std::nullopt;
  return point;
}

std::optional<ArcPoint> Arc::zeroOf(const std::function<double(Point&)>& function, double atA,
                                    double atB) {
  ZeroSearch search(atA, atB);
  if (problem_.sharpFrame(b_) != nullptr) {
    const double fraction = search.next();
    std::optional<Point> rough = pointAt(fraction);
    sharpenNear(rough ? *rough : b_);
    if (const double value = rough ? function(*rough) : NAN; std::isfinite(value)) {
      search.hint(fraction, value);
    }
  }

  std::optional<ArcPoint> zero = narrow(search, function);
  if (auto sharper = zero ? problem_.sharperFrame(zero->point) : nullptr) {
    express(std::move(sharper));
    if (std::optional<ArcPoint> better = narrow(search, function)) return better;
  }
  return zero;
}

std::optional<ArcPoint> Arc::narrow(ZeroSearch search,
                                    const std::function<double(Point&)>& function) {
  constexpr int mostTrials = 70;
  // This close to a converged point, the prediction is as good as a correction. That matters at a
  // branch point, where Newton's matrix is singular.
  constexpr double predictable = 1e-4;

  double fraction = search.next();
  std::optional<ArcPoint> last;
  Vector offset = Vector::Zero(origin_.size());  // of the curve from the cubic, at `last`
  for (int trial = 0; trial < mostTrials; ++trial) {
    Point guess = interpolate(fraction);
    const Vector cubic = guess.unknowns;
    const double move = std::abs(fraction - (last ? last->fraction : std::round(fraction)));
    if (move < 0.1) guess.unknowns += offset;
    Point point = guess;
    if (!correct(problem_, point, row_, mostIterations).converged) {
      if (move * length_ > predictable && length_ > 100 * predictable) {
        if (trial > mostTrials / 4) break;
        fraction += 0.01 * (0.5 - fraction) + 1e-3;  // step off a singular point
        continue;
      }
      point = guess;
      problem_.anchor(point);
      problem_.linearise(point, row_);
    }
    offset = point.unknowns - cubic;
    const double resolution = std::max(10 * problem_.negligible(), 1e-13) / length_;
    const double value = function(point);
    if (!std::isfinite(value)) break;
    search.add(fraction, value);
    last = {fraction, std::move(point)};

    const double next = search.next();
    if (value == 0 || std::abs(next - fraction) <= resolution || search.width() <= resolution) {
      return last;
    }
    fraction = next;
  }
  return std::nullopt;
}

double Arc::fractionAt(int place, double value) const {
  const double chord = fromEnd(chord_, place), goal = value - fromEnd(origin_, place);
  const double slopeA = fromEnd(slopeA_, place), slopeB = fromEnd(slopeB_, place);
  double low = 0, high = 1;
  for (int halving = 0; halving < 50; ++halving) {
    const double s = (low + high) / 2, r = 1 - s;
    const double rise = s * s * (3 - 2 * s) * chord + s * r * (r * slopeA - s * slopeB);
    ((rise < goal) == (chord > 0) ? low : high) = s;
  }
  return (low + high) / 2;
}

std::optional<ArcPoint> Arc::crossing(int place, double value) {
  const auto pinned = [&](Point point) -> std::optional<Point> {
    point.unknowns[point.unknowns.size() - place] = value;
    if (!fit(problem_, point, {}, place, mostIterations).converged) return std::nullopt;
    return point;
  };

  // Holding the parameter is ill-posed near a turning point, so there the value is approached
  // along the curve first.
  const double rise = fromEnd(chord_, place);
  const bool steady =
      std::min(fromEnd(slopeA_, place) / rise, fromEnd(slopeB_, place) / rise) > 0.3;
  if (steady) {
    const double fraction = fractionAt(place, value);
    if (problem_.sharpFrame(b_) != nullptr) sharpenNear(pointAt(fraction).value_or(b_));
    if (auto point = pinned(interpolate(fraction))) return ArcPoint{fraction, std::move(*point)};
  }
  const auto excess = [&](const Point& point) { return fromEnd(point.unknowns, place) - value; };
  std::optional<ArcPoint> found = zeroOf(excess, excess(a_), excess(b_));
  if (!found) return std::nullopt;
  if (auto point = pinned(found->point)) found->point = std::move(*point);
  found->point.unknowns[found->point.unknowns.size() - place] = value;
  return found;
}

}  // namespace taubranch
