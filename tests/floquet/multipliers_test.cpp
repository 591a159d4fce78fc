#include "taubranch/floquet/multipliers.hpp"

#include <gtest/gtest.h>

#include <algorithm>

#include "collocation/linearised.hpp"

namespace taubranch {
namespace {

using Values = std::vector<Complex>;

Multipliers multipliersOf(const Linearised& problem, EigenMethod method) {
  Monodromy monodromy;
  monodromy.reset(problem.equations.variational());
  Vector slopes;
  differentiate(problem.grid, problem.unknowns.data(), slopes);
  std::optional<Multipliers> found =
      findMultipliers(monodromy, monodromy.historyOf(slopes), 1e-9, method);
  if (!found) throw std::runtime_error("no multipliers were found");
  return *found;
}

/// The solutions of W exp(W) = z with an imaginary part up to about 600.
Values lambertValues(Complex z) {
  Values starts{std::log(1.0 + z), -2, {-1, 1}, {-1, -1}}, values;
  for (int sheet = -100; sheet <= 100; ++sheet) {
    const Complex logarithm = std::log(z) + Complex(0, 2 * pi * sheet);
    starts.push_back(logarithm - std::log(logarithm));
  }
  for (Complex w : starts) {
    for (int k = 0; k < 40; ++k) w -= (w - z * std::exp(-w)) / (w + 1.0);
    const auto same = [w](Complex other) { return std::abs(other - w) < 1e-8; };
    if (same(z * std::exp(-w)) && std::ranges::none_of(values, same)) values.push_back(w);
  }
  return values;
}

/// The nontrivial multipliers exp(2 pi l) of a ring of Stuart-Landau oscillators in step. In the
/// rotating frame l + c = b w exp(-l tau), with w a root of unity and c = b along the circle or
/// b + 2a across it. So (l + c) tau is a value of Lambert's W at b w tau exp(c tau).
Values ringMultipliers(int oscillators, double a, double b, double tau) {
  Values values;
  for (const double c : {b, b + 2 * a}) {
    for (int wave = 0; wave < oscillators; ++wave) {
      const Complex z = b * tau * std::exp(Complex(c * tau, 2 * pi * wave / oscillators));
      for (const Complex w : lambertValues(z)) {
        if (std::abs(w / tau - c) > 1e-12) values.push_back(std::exp(2 * pi * (w / tau - c)));
      }
    }
  }
  return values;
}

/// Every method finds each multiplier above `least` as often as it occurs, and no other. A crowd
/// inside the unit circle may be cut short, after six.
void expectMultipliers(const Linearised& problem, const Values& all, double least = 0.5) {
  constexpr int largestDense = 600;
  const int history = problem.equations.variational().historySize();
  for (const EigenMethod method :
       {EigenMethod::automatic, EigenMethod::restarted, EigenMethod::dense}) {
    if (method == EigenMethod::dense && history > largestDense) continue;
    SCOPED_TRACE(testing::Message() << "method " << static_cast<int>(method));
    Multipliers found = multipliersOf(problem, method);
    Values& values = found.values;
    EXPECT_LT(found.drift, 1e-6);
    EXPECT_TRUE(std::ranges::is_sorted(
        values, [](Complex a, Complex b) { return std::abs(a) > std::abs(b) + 1e-12; }));

    const auto stable = std::ranges::count_if(values, [](Complex v) { return std::abs(v) < 1; });
    const double cut = stable < 6 ? least : std::max(least, std::abs(values.back()) - 1e-6);
    const auto minor = [cut](Complex value) { return std::abs(value) < cut; };
    Values truth = all;
    std::erase_if(truth, minor);
    std::erase_if(values, minor);
    ASSERT_FALSE(truth.empty());
    ASSERT_EQ(values.size(), truth.size());
    for (const Complex value : truth) {
      const auto nearest = std::ranges::min_element(
          values, {}, [value](Complex other) { return std::abs(other - value); });
      EXPECT_LT(std::abs(*nearest - value), 1e-6 * std::max(1.0, std::abs(value))) << value;
      values.erase(nearest);
    }
  }
}

/// A circle with the multiplier exp(-4 pi a), and across it a pair exp(2 pi (b +- 0.3 i)).
Linearised ordinary(double a, double b) {
  return {
      "x' = a*(1 - x^2 - y^2)*x - y\ny' = a*(1 - x^2 - y^2)*y + x\n"
      "u' = (b + x)*u - 0.3*v\nv' = (b + x)*v + 0.3*u",
      {a, b, 0},
      20,
      highestDegree,
      [](double phase, int state) { return state < 2 ? circle(phase, state) : 0; }};
}

TEST(Multipliers, OfAnOrdinaryEquationMatchTheirClosedForm) {
  // With a = 0 a second multiplier lies on the trivial one.
  for (const auto& [a, b] : {std::pair{0.25, 0.1}, {0.0, -0.5}, {-0.5, 0.0}}) {
    const Complex pair = std::exp(2 * pi * Complex(b, 0.3));
    expectMultipliers(ordinary(a, b), {std::exp(-4 * pi * a), pair, std::conj(pair)}, 0);
  }
}

TEST(Multipliers, OfARotatingWaveSolveItsCharacteristicEquation) {
  for (const auto& [a, b, tau] : {std::array{0.02, 0.3, 0.05},
                                  {0.05, 0.3, 2.0},
                                  {0.1, -0.9, 3.0},
                                  {0.1, 0.5, 2 * pi},
                                  {-0.2, 0.6, 9.0}}) {
    SCOPED_TRACE(tau);
    expectMultipliers({stuartLandau(), {a, b, tau}, 14}, ringMultipliers(1, a, b, tau));
  }
}

TEST(Multipliers, AreAllFoundWhenTheDelayIsManyPeriods) {
  // Dozens crowd round the unit circle, and with b < 0 many lie beyond it.
  for (const auto& [b, tau, least] :
       {std::array{0.5, 30.0, 0.85}, {0.5, 50.0, 0.9}, {-0.3, 50.0, 0.9}, {0.1, 300.0, 0.98}}) {
    SCOPED_TRACE(testing::Message() << b << ", " << tau);
    expectMultipliers({stuartLandau(), {0.1, b, tau}, 6}, ringMultipliers(1, 0.1, b, tau), least);
  }
}

TEST(Multipliers, BeneathAHugeOneKeepTheirDigits) {
  // The largest runs from 5e2 to 4e13.
  for (const double a : {-0.8, -1.1, -1.3, -1.4, -1.5, -1.7, -2.0, -2.3, -2.8}) {
    SCOPED_TRACE(a);
    expectMultipliers({stuartLandau(), {a, 0.6, 9}, 26}, ringMultipliers(1, a, 0.6, 9));
  }
}

TEST(Multipliers, OfARingMatchThoseOfItsWaves) {
  expectMultipliers({ring(5), {0.03, 0.1, 1.5}, 12}, ringMultipliers(5, 0.03, 0.1, 1.5));
}

TEST(Multipliers, ThatASymmetryRepeatsAreCountedEachTime) {
  // Each of the identical units u' = -1.7 u(t - 1) adds the pair exp(2 pi l), l exp(l) = -1.7.
  Complex root(0, 1.6);
  for (int k = 0; k < 20; ++k) root -= (root + 1.7 * std::exp(-root)) / (root + 1.0);
  for (const int copies : {2, 3}) {
    SCOPED_TRACE(copies);
    std::ostringstream text;
    text << stuartLandau();
    Values truth = ringMultipliers(1, 0.02, 0.1, 1);
    for (int k = 0; k < copies; ++k) {
      text << "u" << k << "' = -1.7*u" << k << "(t - 1)\n";
      truth.insert(truth.end(), {std::exp(2 * pi * root), std::exp(2 * pi * std::conj(root))});
    }
    const auto shape = [](double phase, int state) { return state < 2 ? circle(phase, state) : 0; };
    expectMultipliers({text.str(), {0.02, 0.1, 1}, 20, highestDegree, shape}, truth);
  }
}

TEST(Multipliers, DriftBetraysAShapeThatIsNoOrbit) {
  const auto flattened = [](double phase, int state) { return circle(phase, state) / (1 + state); };
  const Linearised problem(stuartLandau(), {0.3, 0.2, 2}, 14, highestDegree, flattened);
  EXPECT_GT(multipliersOf(problem, EigenMethod::automatic).drift, 0.01);
}

}  // namespace
}  // namespace taubranch
