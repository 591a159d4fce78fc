#include "taubranch/floquet/roots.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

namespace taubranch {
namespace {

/// Branch k of Lambert's W, for |z| > 1, by Newton's method on w + ln w = ln z + 2 pi i k.
Complex lambert(Complex z, int k) {
  const Complex goal = std::log(z) + Complex(0, 2 * M_PI * k);
  Complex w = goal + 0.5;
  for (int i = 0; i < 50; ++i) w -= (w + std::log(w) - goal) / (1.0 + 1.0 / w);
  return w;
}

/// x_i' = a x_i + b x_j(t - tau), summed over the j that lie `offsets` further round a ring.
std::vector<Complex> ringRoots(int size, const std::vector<int>& offsets, double a, double b,
                               double tau) {
  Layout layout{.states = std::vector<std::string>(size), .lags = std::vector<Lag>(2)};
  std::vector<double> values;
  for (int i = 0; i < 2 * size; ++i) layout.taps.push_back({i % size, i / size});
  for (int i = 0; i < size; ++i) {
    layout.entries.push_back({i, i});
    values.push_back(a);
    for (const int offset : offsets) {
      layout.entries.push_back({i, size + (i + offset + size) % size});
      values.push_back(b);
    }
  }
  Characteristic characteristic(layout);
  characteristic.set({Vector::Map(values.data(), values.size()), Eigen::Vector2d(0, tau)},
                     Vector::Ones(size));
  return rightmostRoots(characteristic).value_or(Roots{}).listed();
}

/// Each mode of the ring obeys x' = a x + b s x(t - tau), whose roots are
/// a + W(b s tau exp(-a tau)) / tau. Checks those that are unstable, and that one more is listed.
void expectLambertRoots(int size, const std::vector<int>& offsets, double a, double b, double tau) {
  std::vector<Complex> found = ringRoots(size, offsets, a, b, tau);
  for (int mode = 0; mode < size; ++mode) {
    Complex sum = 0;
    for (const int offset : offsets) sum += std::polar(1.0, 2 * M_PI * mode * offset / size);
    const Complex z = b * sum * tau * std::exp(-a * tau);
    for (int k = -200; k <= 200 && std::abs(z) > 1; ++k) {
      const Complex root = a + lambert(z, k) / tau;
      if (root.real() < 0) continue;
      const auto match = std::ranges::find_if(
          found, [&](Complex other) { return std::abs(other - root) < 1e-10 * std::abs(root); });
      ASSERT_NE(match, found.end()) << root << " is missing";
      found.erase(match);
    }
  }
  ASSERT_FALSE(found.empty());
  EXPECT_LT(found.front().real(), 0);
}

TEST(Roots, MatchLambertsW) {
  expectLambertRoots(1, {0}, -1, -3, 2);
  expectLambertRoots(1, {0}, 0.5, 20, 1);
}

TEST(Roots, AreAllFoundWhenHundredsAreUnstable) { expectLambertRoots(1, {0}, -1, -2, 500); }

TEST(Roots, DoNotDependOnTheUnitOfTime) {
  for (const double unit : {1e-12, 1e24}) expectLambertRoots(1, {0}, -unit, -5 * unit, 4 / unit);
}

TEST(Roots, OfASymmetricRingAreDouble) { expectLambertRoots(9, {-1, 1}, -1, -1.5, 3); }

TEST(Roots, OfALargeRingAreAllFound) { expectLambertRoots(200, {1}, -1, 1.02, 2); }

TEST(Roots, OfUncoupledCopiesAreMultiple) { expectLambertRoots(5, {0}, -1, -3, 2); }

TEST(Roots, ThatCollideAreADoubleRoot) {
  const std::vector<Complex> roots = ringRoots(1, {0}, 0, -std::exp(-1), 1);
  ASSERT_GE(roots.size(), 2);
  EXPECT_LT(std::abs(roots[0] + 1.0) + std::abs(roots[1] + 1.0), 1e-6);
}

TEST(Roots, WithAZeroDelayAreEigenvalues) {
  const std::vector<Complex> roots = ringRoots(4, {1}, -1, 2, 0);
  const std::vector<Complex> expected{1, {-1, 2}, {-1, -2}, -3};
  ASSERT_EQ(roots.size(), expected.size());
  for (size_t i = 0; i < roots.size(); ++i) EXPECT_LT(std::abs(roots[i] - expected[i]), 1e-12);
}

}  // namespace
}  // namespace taubranch
