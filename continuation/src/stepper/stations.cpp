#include "stepper/stations.hpp"

#include <algorithm>
#include <atomic>
#include <cmath>

#include "stepper/arc.hpp"
#include "stepper/corrector.hpp"

namespace taubranch {
namespace {

constexpr int mostRounds = 24;
constexpr double shortestArc = 1e-7;

using Watched = std::function<double(const Point&)>;

bool uncertain(const Point& point) {
  return countAbove(point, point.noise) != countAbove(point, -point.noise);
}

void countUnstable(std::vector<Station>& stations) {
  int count = 0;
  for (size_t i = stations.size(); i-- > 0;) count = unstableCount(stations[i].point, count);
  for (Station& station : stations) station.unstable = count = unstableCount(station.point, count);
}

std::vector<Station> analyseTrack(Workers& workers, Track& track, const Course& course) {
  std::vector<Point>& points = track.points;
  std::vector<std::optional<Ending>> troubles(points.size());
  std::atomic<int> firstTrouble = static_cast<int>(points.size());  // nothing after it is kept
  workers.forEach(points.size(), [&](Problem& problem, size_t i) {
    if (points[i].analysed || static_cast<int>(i) > firstTrouble) return;
    if (course.onStep) course.onStep(static_cast<int>(points.size()), points[i]);
    Point point = points[i];
    int held = 0;  // a point on the edge of the range stays there
    for (size_t free = 0; free < course.bounds.size(); ++free) {
      const int place = static_cast<int>(course.bounds.size() - free);
      const double value = fromEnd(point.unknowns, place);
      if (value == course.bounds[free].low || value == course.bounds[free].high) held = place;
    }
    problem.anchor(point);
    if (examine(problem, point, nullptr, held)) {
      points[i] = std::move(point);
    } else {
      troubles[i] = problem.trouble(points[i]);
      if (i >= track.origin) firstTrouble = std::min<int>(firstTrouble, static_cast<int>(i));
    }
  });

  const int size = static_cast<int>(points.size());
  int first = track.origin, last = track.origin;
  while (last < size && !troubles[last]) ++last;
  while (first > 0 && first < last && !troubles[first - 1]) --first;
  if (last < size) track.end = *troubles[last];
  if (first > 0 && first < last) track.begin = *troubles[first - 1];

  std::vector<Station> stations;
  for (int i = first; i < last; ++i) stations.push_back({std::move(points[i])});
  workers.forEach(stations.size(), [&](Problem& problem, size_t i) {
    if (i + 1 == stations.size()) return;
    stations[i].gap = Arc(problem, stations[i].point, stations[i + 1].point).length();
  });
  return stations;
}

/// Whether a function with one sign at both ends of arc `i` could cross zero and come back, were
/// it to bend several times as much as it does over the neighbouring arcs.
bool mayGraze(const std::vector<Station>& stations, size_t i, const Watched& function,
              double noise) {
  constexpr double safety = 4;
  const double a = function(stations[i].point), b = function(stations[i + 1].point);
  if (!(a * b > 0) || std::max(std::abs(a), std::abs(b)) <= noise) return false;

  const double gap = stations[i].gap, slope = (b - a) / gap, sign = a > 0 ? 1 : -1;
  double bend = 0;  // the second divided difference, towards zero
  if (i > 0) {
    const double before = stations[i - 1].gap;
    const double slopeBefore = (a - function(stations[i - 1].point)) / before;
    bend = std::fmax(bend, sign * (slope - slopeBefore) / (gap + before));
  }
  if (i + 2 < stations.size()) {
    const double after = stations[i + 1].gap;
    const double slopeAfter = (function(stations[i + 2].point) - b) / after;
    bend = std::fmax(bend, sign * (slopeAfter - slope) / (gap + after));
  }
  // a + (b - a) s - C s (1 - s) has a zero in [0, 1] when C > (sqrt a + sqrt b)^2.
  const double reach = std::sqrt(std::abs(a)) + std::sqrt(std::abs(b));
  return safety * bend * gap * gap > reach * reach + 4 * noise;
}

/// The place in `to` of eigenvalue `k` of `from`, if each is the other's nearest, or else -1.
int partnerOf(const Point& from, int k, const Point& to) {
  const auto nearest = [](const std::vector<Complex>& values, Complex value) {
    const auto nearer = [&](Complex x, Complex y) {
      return std::norm(x - value) < std::norm(y - value);
    };
    return static_cast<int>(std::min_element(values.begin(), values.end(), nearer) -
                            values.begin());
  };
  if (k < 0 || to.spectrum.empty()) return -1;
  const int partner = nearest(to.spectrum, from.spectrum[k]);
  return nearest(from.spectrum, to.spectrum[partner]) == k ? partner : -1;
}

/// Whether a single eigenvalue, followed through the stations around arc `i`, may graze there. The
/// sorted margins hide its bend when it changes places with another.
bool oneMayGraze(const std::vector<Station>& stations, size_t i) {
  constexpr double nearMargin = 0.45;
  const Point &a = stations[i].point, &b = stations[i + 1].point;
  for (int k = 0; k < static_cast<int>(a.spectrum.size()); ++k) {
    if (a.spectrum[k].imag() < 0 || std::abs(a.margins[k]) > nearMargin) continue;
    const int inB = partnerOf(a, k, b);
    const Watched margin = [&](const Point& point) {
      const bool later =
          &point == &b || (i + 2 < stations.size() && &point == &stations[i + 2].point);
      const int place = later ? partnerOf(b, inB, point) : partnerOf(a, k, point);
      return place >= 0 ? point.margins[place] : NAN;
    };
    if (mayGraze(stations, i, margin, std::max(a.noise, b.noise))) return true;
  }
  return false;
}

/// Whether one eigenvalue could leave the unstable side within arc `i` and another enter it, at
/// several times the speed that those near the boundary show around there. In a crowd, that leaves
/// no bend in the sorted margins.
bool maySwap(const std::vector<Station>& stations, size_t i, int low, int high) {
  constexpr double safety = 2;
  constexpr int near = 6;
  const Point &a = stations[i].point, &b = stations[i + 1].point;
  if (low == 0 || high >= std::min(a.margins.size(), b.margins.size())) return false;
  double speed = 0;
  for (size_t j = std::max<size_t>(i, 1) - 1; j <= i + 1 && j + 1 < stations.size(); ++j) {
    const std::vector<double>&from = stations[j].point.margins, &to = stations[j + 1].point.margins;
    const int last = std::min<int>(std::min(from.size(), to.size()), high + near);
    for (int k = std::max(low - near, 0); k < last; ++k) {
      speed = std::max(speed, std::abs(to[k] - from[k]) / stations[j].gap);
    }
  }
  const double way =
      std::max(a.margins[low - 1] - b.margins[high], b.margins[low - 1] - a.margins[high]);
  return way > 4 * std::max(a.noise, b.noise) && way < safety * speed * stations[i].gap;
}

bool mayHideSomething(const Problem& problem, const std::vector<Station>& stations, size_t i,
                      const Course& course) {
  const Point &a = stations[i].point, &b = stations[i + 1].point;
  if (problem.strain(a, b) > 1) return true;

  const int low = std::min(stations[i].unstable, stations[i + 1].unstable);
  const int high = std::max(stations[i].unstable, stations[i + 1].unstable);
  if (course.events && problem.analysesIndependently() &&
      (maySwap(stations, i, low, high) || oneMayGraze(stations, i))) {
    return true;
  }
  for (const int k : {low - 1, high}) {
    const Watched margin = [k](const Point& point) {
      return k >= 0 && k < point.margins.size() ? point.margins[k] : NAN;
    };
    if (course.events && mayGraze(stations, i, margin, std::max(a.noise, b.noise))) return true;
  }
  for (size_t k = 0; k < a.tests.size(); ++k) {
    const Watched test = [k](const Point& point) {
      return k < point.tests.size() ? point.tests[k] : NAN;
    };
    if (mayGraze(stations, i, test, std::max({1e-9, a.testNoise, b.testNoise}))) return true;
  }
  for (size_t free = 0; free < course.bounds.size(); ++free) {
    const int place = static_cast<int>(course.bounds.size() - free);
    const Bounds& bounds = course.bounds[free];
    for (const double value : bounds.at) {
      const Watched excess = [=](const Point& p) { return fromEnd(p.unknowns, place) - value; };
      if (mayGraze(stations, i, excess, 1e-13 * (bounds.high - bounds.low))) return true;
    }
  }
  return false;
}

/// Divides each doubtful arc once. False if there was none.
bool divideArcs(Workers& workers, std::vector<Station>& stations, const Course& course) {
  std::vector<std::optional<Point>> middles(stations.size());
  workers.forEach(stations.size() - 1, [&](Problem& problem, size_t i) {
    Station& station = stations[i];
    if (!station.divisible || station.gap < shortestArc) return;
    if (!mayHideSomething(problem, stations, i, course)) return;
    if (course.onStep) course.onStep(static_cast<int>(stations.size()), station.point);
    Arc arc(problem, station.point, stations[i + 1].point);
    middles[i] = arc.pointAt(0.5);
    if (middles[i] && !examine(problem, *middles[i], &station.point)) middles[i].reset();
    station.divisible = middles[i].has_value();
  });

  std::vector<Station> divided;
  for (size_t i = 0; i < stations.size(); ++i) {
    if (middles[i]) stations[i].gap /= 2;
    const double gap = stations[i].gap;
    divided.push_back(std::move(stations[i]));
    if (middles[i]) divided.push_back({.point = std::move(*middles[i]), .gap = gap});
  }
  stations.swap(divided);
  return stations.size() > divided.size();
}

/// A point that happens to lie on a bifurcation, within the noise, cannot bracket it.
void dropPointsOnEvents(std::vector<Station>& stations, const Course& course) {
  for (size_t i = 1; i + 1 < stations.size(); ++i) {
    const Point &before = stations[i - 1].point, &after = stations[i + 1].point;
    if (!uncertain(stations[i].point) || uncertain(before) || uncertain(after)) continue;
    bool needed = stations[i - 1].unstable == stations[i + 1].unstable;
    for (size_t free = 0; free < course.bounds.size(); ++free) {
      const int place = static_cast<int>(course.bounds.size() - free);
      for (const double value : course.bounds[free].at) {
        const double here = fromEnd(stations[i].point.unknowns, place) - value;
        needed = needed || (here * (fromEnd(before.unknowns, place) - value) <= 0 &&
                            here * (fromEnd(after.unknowns, place) - value) <= 0);
      }
    }
    if (needed) continue;
    stations[i - 1].gap += stations[i].gap;
    stations.erase(stations.begin() + static_cast<std::ptrdiff_t>(i));
  }
}

/// Halving an arc that spans a jump brings its two ends no nearer to each other.
void markJumps(Workers& workers, std::vector<Station>& stations) {
  workers.forEach(stations.size() - 1, [&](Problem& problem, size_t i) {
    const Point &a = stations[i].point, &b = stations[i + 1].point;
    if (!problem.analysesIndependently() || problem.strain(a, b) <= 1) return;
    const double unsure = 1e-4 + 100 * (a.error + b.error);
    stations[i].jumps = Arc(problem, a, b).length() > 100 * stations[i].gap + unsure;
  });
}

}  // namespace

int countAbove(const Point& point, double level) {
  return static_cast<int>(std::count_if(point.margins.begin(), point.margins.end(),
                                        [&](double margin) { return margin > level; }));
}

int unstableCount(const Point& point, int neighbours) {
  return std::clamp(neighbours, countAbove(point, point.noise), countAbove(point, -point.noise));
}

std::vector<Station> placeStations(Workers& workers, Track& track, const Course& course) {
  std::vector<Station> stations = analyseTrack(workers, track, course);
  if (stations.empty()) return stations;
  countUnstable(stations);
  const size_t most = 8 * stations.size() + 1000;
  for (int round = 0; round < mostRounds && stations.size() < most; ++round) {
    if (!divideArcs(workers, stations, course)) break;
    countUnstable(stations);
  }
  dropPointsOnEvents(stations, course);
  markJumps(workers, stations);
  return stations;
}

}  // namespace taubranch
