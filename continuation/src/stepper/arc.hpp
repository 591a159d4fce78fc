#pragma once

#include <functional>
#include <optional>

#include "stepper/problem.hpp"

namespace taubranch {

/// A point of an arc, and how far along it lies, from 0 to 1.
struct ArcPoint {
  double fraction;
  Point point;
};

/// The piece of a curve between two neighbouring points, which must outlive it.
class Arc {
 public:
  Arc(Problem& problem, const Point& a, const Point& b);

  double length() const { return length_; }

  /// The converged point part of the way along.
  std::optional<Point> pointAt(double fraction);

  /// The zero of a function with the given values, of opposite sign, at the two ends. The function
  /// receives converged points on a sharp frame, and returns NaN where it fails.
  std::optional<ArcPoint> zeroOf(const std::function<double(Point&)>& function, double atA,
                                 double atB);

  /// The point at which the unknown `place` places from the end has exactly `value`.
  std::optional<ArcPoint> crossing(int place, double value);

 private:
  class ZeroSearch;

  /// Searches for the zero on the present frame.
  std::optional<ArcPoint> narrow(ZeroSearch search, const std::function<double(Point&)>& function);
  void express(std::shared_ptr<const Attachment> frame);
  void sharpenNear(const Point& point);
  Point interpolate(double fraction) const;
  double fractionAt(int place, double value) const;

  Problem& problem_;
  const Point& a_;
  const Point& b_;
  std::shared_ptr<const Attachment> frame_;
  Vector origin_, chord_, slopeA_, slopeB_, weights_, row_;
  double length_ = 0;
};

}  // namespace taubranch
